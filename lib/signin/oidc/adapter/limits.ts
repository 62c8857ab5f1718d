import { errors } from 'oidc-provider';
import { HOUR, MINUTE } from '@/lib/platform/config/time';
import { isApiError } from '@/lib/platform/http/errors';
import { type Allowance, callerNetwork, giveBack, type Limit, spend } from '@/lib/platform/limits';

const NEW_FLOWS: Limit = { name: 'flow', max: 3000, seconds: MINUTE };
/** An app's `state` may be as long as a URL, and its row is kept for a day. */
const LARGE_FLOWS: Limit = { name: 'flow-large', max: 600, cap: 6000, seconds: HOUR };
const LARGE_BYTES = 2048;

const ifLarge = (stored: object): Allowance => [
  LARGE_FLOWS,
  Buffer.byteLength(JSON.stringify(stored)) > LARGE_BYTES ? callerNetwork() : undefined,
];

/** Rethrows a limit's refusal as an error that the engine can report. */
export function refuseOverLimit(error: unknown): never {
  throw isApiError(error) ? new errors.TemporarilyUnavailable(error.message) : error;
}

/** For requests that store a row although anyone may make them. */
export const limitNewFlows = (stored: object): Promise<void> =>
  spend([NEW_FLOWS, callerNetwork()], ifLarge(stored)).catch(refuseOverLimit);

/** For one that led to a sign-in, so that an office can use an app whose every request is large. */
export const forgiveFlow = (stored: object): Promise<void> => giveBack(ifLarge(stored));
