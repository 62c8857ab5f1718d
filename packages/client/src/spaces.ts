export { type ErrorCode, KeywardError } from './errors.ts';
export { openLink, spacesOf } from './spaces/open.ts';
export type * from './spaces/types.ts';
