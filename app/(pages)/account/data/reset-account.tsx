'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, asSession, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Explained } from '@/app/ui/use-action';
import { useResumable } from '@/app/ui/use-resumable';
import type { ResetView } from '@/lib/sync/challenge/wire';
import { TypeToConfirm } from '../type-to-confirm';
import styles from './data.module.css';

export function ResetAccount({ accountId }: { accountId: string }): ReactNode {
  const t = useTranslations('sync.reset');
  const router = useRouter();
  const path = `/accounts/${accountId}/reset` as const;
  const [view, setView] = useState<ResetView>();
  const askForCode = async (): Promise<void> => setView(await asSession('POST', path, {}));
  const start = useResumable('reset', askForCode);

  const reset = async (code: string): Promise<void> => {
    try {
      setView(await api('POST', path, { code }));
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
        <Dialog title={t('confirmTitle')} resume="reset" onClose={() => setView(undefined)}>
          <p className="muted">{t('goes')}</p>
          <p className="muted">{t('stays')}</p>
          <Notice tone="warning">{t('keys')}</Notice>
          <code className={styles.code}>{view.code}</code>
          <TypeToConfirm label={t('type')} submit={t('confirm')} confirm={reset} onCancel={() => setView(undefined)} />
        </Dialog>
      )}
    </>
  );
}
