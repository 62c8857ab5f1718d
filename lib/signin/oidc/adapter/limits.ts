import { errors } from 'oidc-provider';
import { MINUTE } from '@/lib/platform/config/time';
import { isApiError } from '@/lib/platform/http/errors';
import { callerNetwork, type Limit, spend } from '@/lib/platform/limits';

const NEW_FLOWS: Limit = { name: 'flow', max: 3000, seconds: MINUTE };

/** Rethrows a limit's refusal as an error that the engine can report. */
export function refuseOverLimit(error: unknown): never {
  throw isApiError(error) ? new errors.TemporarilyUnavailable(error.message) : error;
}

/** For requests that store a row although anyone may make them. */
export const limitNewFlows = (): Promise<void> => spend([NEW_FLOWS, callerNetwork()]).catch(refuseOverLimit);
