'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, asSession, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Question } from '@/app/ui/question';
import { Section } from '@/app/ui/section';
import { useResumable } from '@/app/ui/use-resumable';
import { WithWebAuthn } from '@/app/vault-ui/abilities';
import { type CreationOptions, createPasskey, secretToWrap } from '@/app/vault-ui/passkeys';
import { useShown } from '@/app/vault-ui/shown';
import { addOpener } from '@/app/vault-ui/store';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { useVault } from '@/app/vault-ui/use-vault';
import { CodesDialog } from './backup-codes';
import type { Factors } from './factors';
import { PasskeyRow } from './passkey-row';
import { useEnrolment } from './use-enrolment';

export function Passkeys({ identityId, accountId, email, passkeys, livesOnPasskey, codesLeft }: Factors): ReactNode {
  const t = useTranslations('factors.passkeys');
  const common = useTranslations('common');
  const router = useRouter();
  const explainVault = useExplainVault();
  const vault = useVault({ accountId, email });
  const enrolment = useEnrolment({ identityId, accountId }, 'passkey', !livesOnPasskey && codesLeft === 0);
  const [naming, setNaming] = useState(false);
  const [codes, setCodes] = useShown<string[]>('backup-codes.passkey');

  const path = `/identities/${identityId}/webauthn-credentials/create` as const;
  // This call triggers any step-up before the person types a name.
  const begin = useResumable('passkey', async () => {
    await asSession('GET', path);
    await enrolment.begin();
    setNaming(true);
  });

  const letUnlock = async (id: string): Promise<void> => {
    const opener = await secretToWrap([id]);
    const key = (await vault.open())?.key;
    if (key) await addOpener(accountId, key, opener);
  };
  const enrol = async (name: string): Promise<string[] | undefined> => {
    const { publicKey } = await api('GET', path);
    const { credential } = await createPasskey(publicKey as unknown as CreationOptions);
    const { id, recovery_codes } = await api('POST', path, { name, credential });
    // The passkey signs in even if this fails. Its row says whether it also unlocks, and offers another try.
    await letUnlock(id).catch(() => {});
    return recovery_codes;
  };
  const add = async (name: string): Promise<void> => {
    const issued = await enrolment.attempt(() => enrol(name));
    setNaming(false);
    await setCodes(issued);
    router.refresh();
  };
  const explain = (error: unknown): string | undefined => {
    const { name, credential } = detailsOf(error);
    return (name && common('errors.required')) || (credential === 'too_many' ? t('tooMany') : explainVault(error));
  };

  const button = (
    <WithWebAuthn>
      <Button busy={begin.busy} onClick={() => begin.run()}>
        {t('add')}
      </Button>
    </WithWebAuthn>
  );
  return (
    <Section title={t('title')} lead={t('lead')} aside={button}>
      <Notice tone="danger">{begin.error}</Notice>
      {passkeys.length > 0 && (
        <ul className="rows">
          {passkeys.map((passkey) => (
            <PasskeyRow key={passkey.id} passkey={passkey} letUnlock={letUnlock} />
          ))}
        </ul>
      )}
      {naming && (
        <Dialog title={t('add')} resume="passkey" onClose={() => setNaming(false)}>
          <Question label={t('name')} hint={t('nameHint')} maxLength={64} answer={add} explain={explain} />
          <CancelButton onClick={() => setNaming(false)} />
        </Dialog>
      )}
      {vault.dialog}
      {codes && <CodesDialog codes={codes} email={email} close={() => setCodes(undefined)} />}
    </Section>
  );
}
