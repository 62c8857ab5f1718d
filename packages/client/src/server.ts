export { type ErrorCode, KeywardError } from './errors.ts';
export { createSpaceGuard, type SpaceGuard, type SpaceGuardOptions } from './spaces/server.ts';
