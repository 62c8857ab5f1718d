export { type ErrorCode, KeywardError } from './errors.ts';
export { createSpaceGuard, type SpaceGuard, type SpaceGuardOptions } from './spaces/server.ts';
export type { Claims } from './types.ts';
export { createVerifier, type Logout, type Verifier, type VerifierOptions } from './verifier.ts';
