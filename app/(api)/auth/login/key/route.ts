export { keyRoute as POST } from '@/lib/runtime/server/login-routes';
