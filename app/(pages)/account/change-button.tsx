'use client';

import type { ReactNode } from 'react';
import { detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { ConfirmButton } from '@/app/ui/dialog';
import type { Variant } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import type { Call, Path } from '@/app/ui/routes';
import { useAction } from '@/app/ui/use-action';
import { useChange } from './use-change';

interface ChangeProps {
  method: 'PUT' | 'DELETE';
  path: Path<'PUT' | 'DELETE'>;
  body?: object;
  label: string;
  variant?: Variant;
}

/** A button that makes one call, for pages that are otherwise rendered on the server. */
export function ChangeButton({ method, path, body, label, variant }: ChangeProps): ReactNode {
  const change = useChange();
  const { run, busy, error } = useAction(() => change(...([method, path, body] as Call)));
  return (
    <>
      <Button variant={variant} busy={busy} onClick={() => run()}>
        {label}
      </Button>
      <Notice tone="danger">{error}</Notice>
    </>
  );
}

interface ConfirmChangeProps extends Omit<ChangeProps, 'body'> {
  title: string;
  /** Words for a refusal, by the field that it names. */
  refusals?: Record<string, string>;
  children: ReactNode;
}

/** The same, but it asks first. */
export function ConfirmChange({ method, path, refusals = {}, ...dialog }: ConfirmChangeProps): ReactNode {
  const change = useChange();
  const explain = (error: unknown): string | undefined =>
    Object.entries(refusals).find(([field]) => field in detailsOf(error))?.[1];
  return <ConfirmButton {...dialog} action={() => change(...([method, path] as Call))} explain={explain} />;
}
