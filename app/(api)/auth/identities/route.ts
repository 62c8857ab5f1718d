export { identifyRoute as PUT } from '@/lib/login/routes';
