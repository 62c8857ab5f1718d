export { stepRoute as POST } from '@/lib/login/routes';
