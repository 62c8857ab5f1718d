import { useEffect, useEffectEvent } from 'react';
import { stepUp } from './api';
import { onResume, openQuestion } from './resume';
import { type Action, useAction } from './use-action';

type Asking<Draft> = <Result>(work: () => Promise<Result>, draft?: Draft) => Promise<Result>;

/**
 * Brings a question back after signing in again. Work that goes through the returned function may step up, and
 * `resume` then runs on the way back, with the draft. A `Dialog` with this name leads there too.
 */
export function useResume<Draft = never>(name: string, resume: (draft?: Draft) => void): Asking<Draft> {
  const resumed = useEffectEvent(resume);
  useEffect(() => onResume(name, (draft) => resumed(draft as Draft | undefined)), [name]);
  return (work, draft) => {
    const close = openQuestion({ name, draft });
    return work().catch(stepUp).finally(close);
  };
}

/** An action that ends in a question, and simply runs again on the way back. Never use it for a change. */
export function useResumable(name: string, work: () => Promise<unknown>): Action<[]> {
  const asking = useResume(name, () => action.run());
  const action: Action<[]> = useAction(() => asking(work));
  return action;
}
