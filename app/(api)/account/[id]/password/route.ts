export { PUT } from '../../../accounts/[id]/password/route';
