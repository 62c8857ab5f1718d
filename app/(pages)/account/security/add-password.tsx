'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, isUnanswered } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { Explained } from '@/app/ui/use-action';
import { useResumable } from '@/app/ui/use-resumable';
import { NewPasswordForm } from '@/app/vault-ui/new-password-form';
import { type Password, sealUnder } from '@/app/vault-ui/password';
import { useShown } from '@/app/vault-ui/shown';
import { onLatestEnvelope, openAgain } from '@/app/vault-ui/store';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useVault } from '@/app/vault-ui/use-vault';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { CodesDialog } from '../two-step/backup-codes';
import { renewCodes } from '../two-step/factors';

export function AddPassword({ identityId, ...holder }: VaultOwner & { identityId: string }): ReactNode {
  const { accountId, email } = holder;
  const t = useTranslations('keys.addPassword');
  const errors = useTranslations('common.errors');
  const router = useRouter();
  const vault = useVault(holder);
  const [key, setKey] = useState<Bytes>();
  const [codes, setCodes] = useShown<string[]>('backup-codes');
  const begin = useResumable('password', async () => setKey((await vault.open())?.key));

  const add = async (vaultKey: Bytes, password: Password): Promise<void> => {
    const issued = await onLatestEnvelope(accountId, async ({ data, version }) => {
      const body = { ...(await sealUnder(password, await openAgain(data, vaultKey))), backup_version: version + 1 };
      try {
        return (await api('POST', `/accounts/${accountId}/password`, body)).recovery_codes;
      } catch (error) {
        if (detailsOf(error).prehashed_password === 'conflict') throw new Explained(errors('outdated'));
        const stored = isUnanswered(error) ? await api('GET', `/accounts/${accountId}/backup`) : undefined;
        if (stored?.data !== body.backup_data) throw error;
        // Any backup codes were in the answer that was lost. An account without a factor is refused new ones.
        return renewCodes(identityId).catch(() => []);
      }
    });
    setKey(undefined);
    if (issued.length > 0) await setCodes(issued);
    else router.refresh();
  };
  const button = (
    <Button busy={begin.busy} onClick={() => begin.run()}>
      {t('submit')}
    </Button>
  );
  return (
    <Section title={t('title')} lead={t('lead')} aside={button}>
      <Notice tone="danger">{begin.error}</Notice>
      {vault.dialog}
      {key && (
        <Dialog title={t('submit')} resume="password" onClose={() => setKey(undefined)}>
          <NewPasswordForm email={email} submit={t('submit')} choose={(password) => add(key, password)}>
            <CancelButton onClick={() => setKey(undefined)} />
          </NewPasswordForm>
        </Dialog>
      )}
      {codes && <CodesDialog codes={codes} email={email} close={() => setCodes(undefined).then(router.refresh)} />}
    </Section>
  );
}
