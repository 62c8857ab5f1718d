import { useEffect, useEffectEvent } from 'react';
import { inTab } from '@/app/ui/tab-storage';

const key = (): string => `draft:${location.pathname}`;

type Keeping<Draft> = <Result>(draft: Draft, send: () => Promise<Result>) => Promise<Result>;

/**
 * Sending a form may lead to a step-up, which leaves the page. The returned function keeps what was typed for as long
 * as it is being sent, and `restore` gets it on the way back.
 */
export function useDraft<Draft>(restore: (draft: Draft) => void): Keeping<Draft> {
  const resume = useEffectEvent(() => {
    const kept = inTab((tab) => tab.getItem(key()));
    inTab((tab) => tab.removeItem(key()));
    if (kept) restore(JSON.parse(kept));
  });
  useEffect(() => resume(), []);
  return (draft, send) => {
    const name = key();
    inTab((tab) => tab.setItem(name, JSON.stringify(draft)));
    return send().finally(() => inTab((tab) => tab.removeItem(name)));
  };
}
