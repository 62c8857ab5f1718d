import { useEffect, useEffectEvent } from 'react';
import { stepUp } from './api';
import { type Action, useAction } from './use-action';

/**
 * An action that may have to step up, and then runs again by itself on the way back. A link can therefore start it:
 * use it only for work that ends in a question, never for a change.
 */
export function useResumable(name: string, work: () => Promise<unknown>): Action<[]> {
  const action = useAction(() =>
    work().catch((error: unknown) => stepUp(error, `${location.pathname}?resume=${name}`)),
  );
  const resume = useEffectEvent(() => {
    if (new URLSearchParams(location.search).get('resume') !== name) return;
    history.replaceState(null, '', location.pathname);
    action.run();
  });
  useEffect(() => resume(), []);
  return action;
}
