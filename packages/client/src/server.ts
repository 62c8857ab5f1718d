export { type ErrorCode, KeywardError } from './errors.ts';
