'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { Button } from './button';
import type { Variant } from './link-button';
import { Notice } from './notice';
import { openQuestion } from './resume';
import { useAction } from './use-action';
import { useResume } from './use-resumable';

/** A modal, open for as long as it is rendered. */
export function Dialog({
  title,
  resume,
  onClose,
  children,
}: {
  title: string;
  /** The name under which `useResume` opens it again, if a call from it has to step up. */
  resume?: string;
  onClose(): void;
  children: ReactNode;
}): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    ref.current?.showModal();
    return () => opener?.focus();
  }, []);
  useEffect(() => (resume ? openQuestion({ name: resume }) : undefined), [resume]);
  // React passes on the closing of a dialog that is open inside this one.
  return (
    <dialog
      ref={ref}
      className="card"
      aria-labelledby={id}
      onClose={({ target }) => target === ref.current && onClose()}
    >
      <div className="stack">
        <h2 id={id}>{title}</h2>
        {children}
      </div>
    </dialog>
  );
}

/** The way out of a dialog that asks for something. */
export function CancelButton({ onClick }: { onClick(): void }): ReactNode {
  const t = useTranslations('common');
  return (
    <Button variant="quiet" onClick={onClick}>
      {t('cancel')}
    </Button>
  );
}

interface ConfirmProps {
  label: string;
  title: string;
  /** Tells it from the page's other questions, where its title does not. */
  name?: string;
  variant?: Variant;
  confirmVariant?: Variant;
  action(): Promise<unknown>;
  explain?(error: unknown): string | undefined;
  /** What will happen. */
  children: ReactNode;
}

/** A button that asks before doing something that cannot be undone. */
export function ConfirmButton({
  label,
  title,
  name = title,
  variant,
  confirmVariant = 'danger',
  action,
  explain,
  children,
}: ConfirmProps): ReactNode {
  const t = useTranslations('common');
  const [open, setOpen] = useState<boolean | 'resumed'>(false);
  const asking = useResume(name, () => setOpen('resumed'));
  const confirm = useAction(() => asking(action).then(() => setOpen(false)), explain);
  return (
    <>
      <Button variant={variant} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {open && (
        <Dialog title={title} onClose={() => setOpen(false)}>
          <div className="stack muted">{children}</div>
          <Notice>{open === 'resumed' && t('notDoneYet')}</Notice>
          <Notice tone="danger">{confirm.error}</Notice>
          <div className="actions actions-end">
            <Button onClick={() => setOpen(false)}>{t('cancel')}</Button>
            <Button variant={confirmVariant} busy={confirm.busy} onClick={() => confirm.run()}>
              {label}
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}
