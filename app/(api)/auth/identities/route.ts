export { identifyRoute as PUT } from '@/lib/runtime/server/login-routes';
