'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { strong, Waiting } from '@/app/ui/step';
import { Explained, useAction } from '@/app/ui/use-action';
import { type Requested, requestUnlock } from './approval';
import type { OpenVault } from './store';
import { useExplainApproval } from './use-explain-vault';
import styles from './vault.module.css';

interface OtherDeviceProps {
  accountId: string;
  opened(vault: OpenVault): Promise<unknown>;
  back(): void;
}

function Exchange({ accountId, opened, back, again }: OtherDeviceProps & { again(): void }): ReactNode {
  const t = useTranslations('vault.otherDevice');
  const explain = useExplainApproval();
  const [requested, setRequested] = useState<Requested>();
  const ask = useAction(async (signal: AbortSignal) => setRequested(await requestUnlock(accountId, signal)), explain);
  const take = useAction(async () => {
    const vault = await requested?.take();
    if (!vault) throw new Explained(t('notYet'));
    await opened(vault);
  }, explain);
  const start = useEffectEvent(ask.run);
  useEffect(() => {
    const shown = new AbortController();
    start(shown.signal);
    return () => shown.abort();
  }, []);

  return (
    <div className="stack">
      {requested ? (
        <>
          <p role="status">{t('type')}</p>
          <code className={styles.approvalCode} translate="no">
            {requested.code.replace(/^.../, '$& ')}
          </code>
          <Button variant="primary" busy={take.busy} onClick={() => take.run()}>
            {t('accepted')}
          </Button>
        </>
      ) : (
        <>
          <p>{t.rich('open', { url: `${location.host}/account/keys`, strong })}</p>
          {!ask.error && <Waiting>{t('waiting')}</Waiting>}
        </>
      )}
      <Notice tone="danger">{ask.error ?? take.error}</Notice>
      {(ask.error ?? take.error) && <Button onClick={again}>{t('again')}</Button>}
      <Button variant="quiet" onClick={back}>
        {t('back')}
      </Button>
    </div>
  );
}

/** The locked browser's side. It asks as it appears, so show it only on a press. */
export default function OtherDevice(props: OtherDeviceProps): ReactNode {
  const [round, setRound] = useState(0);
  return <Exchange key={round} {...props} again={() => setRound(round + 1)} />;
}
