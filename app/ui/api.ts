import { signInPath } from '@/lib/signin/clients/sign-in-url';
import { tellOpener } from './popup';
import { detailsOf, inSession, Refusal } from './request';
import { returnPath } from './resume';
import type { Answer, Call, CallTo, Method, Path } from './routes';

export { detailsOf, isUnanswered, Refusal, request } from './request';

/** Never resolves, so that whatever was busy stays so until the next page arrives. */
export function leaveFor(url: string, { replace = false } = {}): Promise<never> {
  tellOpener('leaving');
  // Back may bring this page out of the browser's cache, still busy.
  addEventListener('pageshow', ({ persisted }) => persisted && location.reload());
  location[replace ? 'replace' : 'assign'](url);
  return new Promise(() => {});
}

export function reload(): Promise<never> {
  location.reload();
  return new Promise(() => {});
}

/** A call as this browser's session. Where it needs the keyring's proof and this browser is unlocked, it gives that first. */
export function asSession<M extends Method, P extends Path<M>>(...call: CallTo<M, P>): Promise<Answer<M, P>> {
  return inSession<M, P>(...call).catch(async (error: unknown) => {
    const { proof, account = '' } = detailsOf(error);
    const browser = proof === 'required' && account && (await import('@/app/vault-ui/this-browser'));
    const key = browser && (await browser.recallKey(account));
    if (!browser || !key) throw error;
    await browser.showProof(key);
    return inSession<M, P>(...call);
  });
}

/** Where the session has ended or falls short, signs in or steps up and comes back to `returnTo`. Rethrows all else. */
export function stepUp(error: unknown, returnTo?: string): Promise<never> {
  const { required_acr: level, max_age: maxAge, proof } = detailsOf(error);
  const unlock = proof === 'required';
  if (!level && !unlock && !(error instanceof Refusal && error.status === 401)) throw error;
  return leaveFor(signInPath({ returnTo: returnTo ?? returnPath(), level, maxAge, unlock }));
}

/** A call from a signed-in page. */
export const api = <M extends Method, P extends Path<M>>(...call: CallTo<M, P>): Promise<Answer<M, P>> =>
  asSession<M, P>(...call).catch(stepUp);

/** `api` for a call that was passed as a value, and whose answer is of no interest. */
export const send = api as unknown as (...call: Call) => Promise<unknown>;
