export { stepRoute as POST } from '@/lib/runtime/server/login-routes';
