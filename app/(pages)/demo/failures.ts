import { useTranslations } from 'next-intl';
import { createContext, use } from 'react';
import { Refusal } from '@/app/ui/api';
import { refusalOf } from './keys';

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

const EXPLAINED = [
  'not_found',
  'signed_out',
  'rate_limited',
  'unavailable',
  'key_reset',
  'damaged',
  'gone',
  'forbidden',
] as const;
const STATUSES: Record<number, string> = { 401: 'signed_out', 403: 'forbidden', 404: 'gone' };

/** Gives words for the failures of the library and of the demo's server, and passes on that a session has ended. */
export function useFailure(): (error: unknown) => string | undefined {
  const t = useTranslations('demo.errors');
  const ended = use(SessionEnded);
  return (error) => {
    const code = error instanceof Refusal ? STATUSES[error.status] : refusalOf(error)?.code;
    if (code === 'signed_out') ended();
    const known = EXPLAINED.find((name) => name === code);
    return known && t(known);
  };
}
