'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, asSession, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import { TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Notice } from '@/app/ui/notice';
import { Explained, useAction } from '@/app/ui/use-action';
import { useResumable } from '@/app/ui/use-resumable';
import type { ResetView } from '@/lib/challenge/wire';
import styles from './sync.module.css';

interface ConfirmProps {
  code: string;
  reset(typed: string): Promise<void>;
  onCancel(): void;
}

function Confirm({ code, reset, onCancel }: ConfirmProps): ReactNode {
  const t = useTranslations();
  const [typed, setTyped] = useState('');
  const { run, busy, error } = useAction(reset);
  return (
    <Form onSubmit={() => run(typed)}>
      <p className="muted">{t('sync.reset.goes')}</p>
      <p className="muted">{t('sync.reset.stays')}</p>
      <Notice tone="warning">{t('sync.reset.keys')}</Notice>
      <code className={styles.code}>{code}</code>
      <TextField
        label={t('sync.reset.type')}
        autoComplete="off"
        {...VERBATIM}
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
        error={error}
      />
      <div className="actions actions-end">
        <Button onClick={onCancel}>{t('common.cancel')}</Button>
        <Button type="submit" variant="danger" busy={busy}>
          {t('sync.reset.confirm')}
        </Button>
      </div>
    </Form>
  );
}

export function ResetAccount({ accountId }: { accountId: string }): ReactNode {
  const t = useTranslations('sync.reset');
  const router = useRouter();
  const path = `/accounts/${accountId}/reset`;
  const [view, setView] = useState<ResetView>();
  const askForCode = async (): Promise<void> => setView(await asSession<ResetView>('POST', path, {}));
  const start = useResumable('reset', askForCode);

  const reset = async (code: string): Promise<void> => {
    try {
      setView(await api<ResetView>('POST', path, { code }));
      router.refresh();
    } catch (error) {
      const verdict = detailsOf(error).code;
      if (verdict === 'expired') await askForCode();
      throw verdict ? new Explained(t(verdict === 'expired' ? 'expired' : 'wrong')) : error;
    }
  };

  return (
    <>
      <Notice tone="success">{view?.status === 'ok' && t('done')}</Notice>
      <Notice tone="danger">{start.error}</Notice>
      <div className="actions">
        <Button variant="danger" busy={start.busy} onClick={() => start.run()}>
          {t('start')}
        </Button>
      </div>
      {view?.code && (
        <Dialog title={t('confirmTitle')} onClose={() => setView(undefined)}>
          <Confirm code={view.code} reset={reset} onCancel={() => setView(undefined)} />
        </Dialog>
      )}
    </>
  );
}
