'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useResumable } from '@/app/ui/use-resumable';
import { NewPasswordForm } from '@/app/vault-ui/new-password-form';
import { type Password, sealUnder } from '@/app/vault-ui/password';
import { useShown } from '@/app/vault-ui/shown';
import { onLatestEnvelope, openAgain } from '@/app/vault-ui/store';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useVault } from '@/app/vault-ui/use-vault';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { CodesDialog } from '../two-step/backup-codes';

export function AddPassword(holder: VaultOwner): ReactNode {
  const { accountId, email } = holder;
  const t = useTranslations('keys.addPassword');
  const router = useRouter();
  const vault = useVault(holder);
  const [key, setKey] = useState<Bytes>();
  const [codes, setCodes] = useShown<string[]>('backup-codes');
  const begin = useResumable('password', async () => setKey((await vault.open())?.key));

  const add = async (vaultKey: Bytes, password: Password): Promise<void> => {
    const { recovery_codes } = await onLatestEnvelope(accountId, async ({ data, version }) =>
      api('POST', `/accounts/${accountId}/password`, {
        ...(await sealUnder(password, await openAgain(data, vaultKey))),
        backup_version: version + 1,
      }),
    );
    setKey(undefined);
    if (recovery_codes.length > 0) await setCodes(recovery_codes);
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
