import { useTranslations } from 'next-intl';
import { useState } from 'react';
import { Refusal } from './api';

/** A failure whose message is already in the person's language. */
export class Explained extends Error {}

/** Words for a failure that the caller has no better ones for. */
export function useExplain(): (error: unknown) => string {
  const t = useTranslations('common.errors');
  return (error) => {
    if (error instanceof Explained) return error.message;
    if (error instanceof Refusal) {
      if (error.status === 0) return t('network');
      if (error.status === 429) return t('tooMany', { minutes: Math.max(1, Math.ceil(error.retryAfter / 60)) });
      if (error.status > 500) return t('unavailable');
      // A page offers only what is its person's own, so the session has since become someone else's.
      if ([error.details.id, error.details.identity_id].includes('forbidden')) return t('outdated');
    }
    return t('unexpected', { detail: error instanceof Error ? error.message : String(error) });
  };
}

export interface Action<Args extends unknown[]> {
  /** Resolves to whether it worked. */
  run(...args: Args): Promise<boolean>;
  busy: boolean;
  error?: string;
}

/** The state of something that a button starts. `explain` gives words for the failures that it knows. */
export function useAction<Args extends unknown[]>(
  work: (...args: Args) => Promise<unknown>,
  explain?: (error: unknown) => string | undefined,
): Action<Args> {
  const explainAny = useExplain();
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const run = async (...args: Args): Promise<boolean> => {
    setState({ busy: true });
    try {
      await work(...args);
      setState({ busy: false });
      return true;
    } catch (error) {
      setState({ busy: false, error: explain?.(error) ?? explainAny(error) });
      return false;
    }
  };
  return { run, ...state };
}
