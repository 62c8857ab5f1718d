'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useRef, useState } from 'react';
import { detailsOf, leaveFor, Refusal, send } from './api';
import { Button } from './button';
import { ConfirmButton } from './dialog';
import type { Variant } from './link-button';
import { Notice } from './notice';
import type { Call } from './routes';
import { useAction } from './use-action';
import { useChange } from './use-change';
import { useResume } from './use-resumable';

interface ChangeProps {
  call: Call;
  label: string;
  variant?: Variant;
}

const nameOf = ([method, path, body]: Call): string => `${method} ${path} ${JSON.stringify(body) ?? ''}`.trim();

/** A button that makes one call, for pages that are otherwise rendered on the server. */
export function ChangeButton({ call, label, variant }: ChangeProps): ReactNode {
  const t = useTranslations('common');
  const change = useChange();
  const button = useRef<HTMLButtonElement>(null);
  const [resumed, setResumed] = useState(false);
  const asking = useResume(nameOf(call), () => {
    setResumed(true);
    button.current?.scrollIntoView({ block: 'center' });
  });
  const { run, busy, error } = useAction(() => {
    setResumed(false);
    return asking(() => change(...call));
  });
  return (
    <>
      <Button ref={button} variant={variant} busy={busy} onClick={() => run()}>
        {label}
      </Button>
      <Notice>{resumed && t('notDoneYet')}</Notice>
      <Notice tone="danger">{error}</Notice>
    </>
  );
}

/** An earlier try or another tab may have removed it already. */
function unlessGone(error: unknown): void {
  if (!(error instanceof Refusal && error.status === 404)) throw error;
}

export interface ConfirmChangeProps extends ChangeProps {
  title: string;
  /** Takes nothing away. */
  harmless?: boolean;
  /** Where to go afterwards, when the call removes what this page is about. */
  next?: string;
  /** What to say afterwards, when the page will look the same. */
  done?: string;
  /** Words for a refusal, by the field that it names. */
  refusals?: Record<string, string>;
  children: ReactNode;
}

/** The same, but it asks first. */
export function ConfirmChange({ call, harmless, next, done, refusals = {}, ...dialog }: ConfirmChangeProps): ReactNode {
  const change = useChange();
  const [isDone, setDone] = useState(false);
  const action = async (): Promise<void> => {
    setDone(false);
    await (next
      ? send(...call)
          .catch(unlessGone)
          .then(() => leaveFor(next))
      : change(...call));
    setDone(true);
  };
  const explain = (error: unknown): string | undefined =>
    Object.entries(refusals).find(([field]) => field in detailsOf(error))?.[1];
  return (
    <>
      <ConfirmButton
        {...dialog}
        name={nameOf(call)}
        confirmVariant={harmless ? 'primary' : 'danger'}
        action={action}
        explain={explain}
      />
      <Notice tone="success">{isDone && done}</Notice>
    </>
  );
}
