import { useTranslations } from 'next-intl';
import { createContext, use } from 'react';
import { Refusal } from '@/app/ui/api';

/** Tells the notebook, which then offers to sign in again. */
export const SessionEnded = createContext(() => {});

/** Throws a `Refusal` unless the request succeeds. */
export async function answered(request: Promise<Response>): Promise<Response> {
  const response = await request.catch((error: unknown) =>
    Promise.reject(error instanceof TypeError ? new Refusal(0) : error),
  );
  if (!response.ok) throw new Refusal(response.status);
  return response;
}

/** The same for a server action that answers with `changeAs`. Next.js hides why one has failed on the server. */
export async function stored(action: Promise<boolean>): Promise<void> {
  const done = await action.catch((error: unknown) =>
    Promise.reject(new Refusal(error instanceof TypeError ? 0 : 503)),
  );
  if (!done) throw new Refusal(401);
}

/** The library's code for a failure, here or in the server's guard. Someone who cannot join is not asked to. */
export function codeOf(error: unknown): string | undefined {
  const { code, canJoin } = (error ?? {}) as { code?: string; canJoin?: boolean };
  return canJoin === false ? 'displaced' : code;
}

const OF_NOTES = ['not_found', 'signed_out', 'unavailable', 'key_reset', 'damaged', 'gone', 'forbidden'] as const;

const OF_SPACES = [
  'not_member',
  'not_joined',
  'unconfirmed',
  'not_allowed',
  'displaced',
  'wrong_sender',
  'invalid_link',
  'expired',
  'invalid_proof',
  'rolled_back',
  'invalid_log',
  'full',
  'busy',
  'rate_limited',
  'already_member',
  'no_such_member',
  'last_admin',
] as const;

const ALIKE: Record<string, string> = { no_space: 'not_member', stale: 'busy' };
const STATUSES: Record<number, string> = { 401: 'signed_out', 403: 'forbidden', 404: 'gone' };

function causeOf(error: unknown): string | undefined {
  if (error instanceof Refusal) return STATUSES[error.status];
  const code = codeOf(error) ?? '';
  return code === 'conflict' ? (error as { reason?: string }).reason : (ALIKE[code] ?? code);
}

/** Gives words for the failures of the library and of the demo's server, and passes on that a session has ended. */
export function useFailure(): (error: unknown) => string | undefined {
  const t = useTranslations();
  const ended = use(SessionEnded);
  return (error) => {
    const cause = causeOf(error);
    if (cause === 'signed_out') ended();
    const [ofNotes, ofSpaces] = [OF_NOTES.find((name) => name === cause), OF_SPACES.find((name) => name === cause)];
    return ofNotes ? t(`demo.errors.${ofNotes}`) : ofSpaces && t(`spaces.errors.${ofSpaces}`);
  };
}
