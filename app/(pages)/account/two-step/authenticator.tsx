'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, asSession, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, ConfirmButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Question, SIX_DIGITS } from '@/app/ui/question';
import { Row, Section } from '@/app/ui/section';
import { useChange } from '@/app/ui/use-change';
import { useResumable } from '@/app/ui/use-resumable';
import { useShown } from '@/app/vault-ui/shown';
import type { TotpOffer } from '@/lib/people/factors/totp-enrolment';
import { CodesDialog } from './backup-codes';
import { type Factors, setMethod } from './factors';
import styles from './two-step.module.css';
import { useEnrolment } from './use-enrolment';

function Enrolment({
  offer,
  confirm,
  close,
}: {
  offer: TotpOffer;
  confirm(code: string): Promise<void>;
  close(): void;
}): ReactNode {
  const t = useTranslations('factors.totp');
  const explain = (error: unknown): string | undefined => {
    const { code, id } = detailsOf(error);
    return (code && t('wrong')) || (id && t('expired'));
  };
  return (
    <Dialog title={t('scan')} resume="authenticator" onClose={close}>
      <img className={styles.qr} src={`data:image/png;base64,${offer.base64_image}`} alt={t('qr')} />
      <p className="muted small">{t.rich('orType', { open: (text) => <a href={offer.uri}>{text}</a> })}</p>
      <code className="secret" translate="no">
        {offer.secret.replace(/.{4}(?=.)/g, '$& ')}
      </code>
      <Question label={t('label')} {...SIX_DIGITS} submit={t('confirm')} answer={confirm} explain={explain} />
      <CancelButton onClick={close} />
    </Dialog>
  );
}

export function Authenticator({ identityId, accountId, email, method, authenticators }: Factors): ReactNode {
  const t = useTranslations('factors.totp');
  const router = useRouter();
  const change = useChange();
  const enrolment = useEnrolment({ identityId, accountId }, 'totp', true);
  const [first, second] = authenticators;
  const path = `/identities/${identityId}/totp` as const;
  const [offer, setOffer] = useState<TotpOffer>();
  const [codes, setCodes] = useShown<string[]>('backup-codes.authenticator');
  const begin = useResumable('authenticator', async () => {
    const offered = await asSession('GET', `${path}/enroll`);
    await enrolment.begin();
    setOffer(offered);
  });

  const confirm = async (code: string): Promise<void> => {
    const body = { id: offer?.id ?? '', code };
    const issued = await enrolment.attempt(async () => (await api('POST', `${path}/enroll`, body)).recovery_codes);
    setOffer(undefined);
    if (issued) await setCodes(issued);
    else router.refresh();
  };
  const close = (): void => {
    setCodes(undefined);
    router.refresh();
  };
  // Last of all, so that nobody is asked for a second step before they hold the codes that stand in for it.
  const turnOn = method === 'disabled' ? { label: t('turnOn'), run: () => setMethod(accountId, 'totp') } : undefined;

  const remove = (enrolledBy: string): ReactNode => (
    <ConfirmButton
      label={t('remove')}
      name={`authenticator ${enrolledBy}`}
      title={t('removeTitle')}
      action={() => change('DELETE', `${path}?enrolled_by=${enrolledBy}`)}
      explain={(error) => detailsOf(error).mfa_method && t('inUse')}
    >
      {t('removeBody')}
    </ConfirmButton>
  );
  const buttons = (
    <div className="actions">
      <Button busy={begin.busy} onClick={() => begin.run()}>
        {t(first ? 'replace' : 'add')}
      </Button>
      {first && !second && remove(first.identityId)}
    </div>
  );
  return (
    <Section title={t('title')} lead={t(second ? 'several' : first ? 'present' : 'lead')} aside={buttons}>
      {second && (
        <ul className="rows">
          {authenticators.map((app) => (
            <Row key={app.identityId} title={app.email}>
              {remove(app.identityId)}
            </Row>
          ))}
        </ul>
      )}
      <Notice tone="danger">{begin.error}</Notice>
      {offer && <Enrolment offer={offer} confirm={confirm} close={() => setOffer(undefined)} />}
      {codes && <CodesDialog codes={codes} email={email} next={turnOn} close={close} />}
    </Section>
  );
}
