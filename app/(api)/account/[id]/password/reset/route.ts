export { PUT } from '../../../../accounts/[id]/password/reset/route';
