export { keyShareRoute as POST } from '@/lib/runtime/server/login-routes';
