'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Button } from '@/app/ui/button';
import { ConfirmButton, Dialog } from '@/app/ui/dialog';
import { Keepsake } from '@/app/ui/keepsake';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import { useShown } from '@/app/vault-ui/shown';
import { type Factors, renewCodes } from './factors';
import styles from './two-step.module.css';

interface CodesProps {
  codes: string[];
  email: string;
  /** What the closing button does first. */
  next?: { label: string; run(): Promise<unknown> };
  close(): void;
}

export function CodesDialog({ codes, email, next, close }: CodesProps): ReactNode {
  const t = useTranslations();
  const finish = useAction(async () => {
    await next?.run();
    close();
  });
  const caption = t('factors.codes.caption', { email, site: location.host });
  return (
    <Dialog title={t('factors.codes.save')} onClose={close}>
      <p className="muted">{t('factors.codes.saveLead')}</p>
      <Keepsake caption={caption} text={codes.join('\n')} fileName="backup-codes.txt">
        <ul className={styles.codes} translate="no">
          {codes.map((code) => (
            <li key={code}>{code}</li>
          ))}
        </ul>
      </Keepsake>
      <Notice tone="danger">{finish.error}</Notice>
      <Button variant="primary" busy={finish.busy} onClick={() => finish.run()}>
        {next?.label ?? t('common.done')}
      </Button>
    </Dialog>
  );
}

export function BackupCodes({ identityId, email, codesLeft }: Factors): ReactNode {
  const t = useTranslations('factors.codes');
  const router = useRouter();
  const [codes, setCodes] = useShown<string[]>('backup-codes');
  const renew = async (): Promise<void> => {
    await setCodes(await renewCodes(identityId));
    router.refresh();
  };
  const button = (
    <ConfirmButton label={t('renew')} title={t('renewTitle')} action={renew}>
      {t('renewBody')}
    </ConfirmButton>
  );
  return (
    <Section title={t('title')} lead={t('lead', { left: codesLeft })} aside={button}>
      {codes && <CodesDialog codes={codes} email={email} close={() => setCodes(undefined)} />}
    </Section>
  );
}
