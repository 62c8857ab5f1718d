'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useResumable } from '@/app/ui/use-resumable';
import { ForgotLink } from '@/app/vault-ui/forgot-link';
import { NewPasswordForm } from '@/app/vault-ui/new-password-form';
import type { Password } from '@/app/vault-ui/password';
import { changePassword } from '@/app/vault-ui/rewrap';
import { openFromThisBrowser } from '@/app/vault-ui/store';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { isVaultError } from '@/lib/vault-formats/errors';

type Plan = { key?: Bytes; keepEnvelope?: boolean };

async function planChange(accountId: string): Promise<Plan> {
  try {
    return { key: (await openFromThisBrowser(accountId))?.key };
  } catch (error) {
    if (isVaultError(error, 'unknown_format')) return { keepEnvelope: true };
    throw error;
  }
}

export function ChangePassword({ accountId, email }: VaultOwner): ReactNode {
  const t = useTranslations('vault.change');
  const router = useRouter();
  const [plan, setPlan] = useState<Plan>();
  const [changed, setChanged] = useState(false);
  const begin = useResumable('password', async () => {
    setChanged(false);
    setPlan(await planChange(accountId));
  });
  const choose = async (password: Password, current: Password): Promise<void> => {
    await changePassword(accountId, current, password, plan).catch(stepUp);
    setPlan(undefined);
    setChanged(true);
    router.refresh();
  };
  const button = (
    <Button busy={begin.busy} onClick={() => begin.run()}>
      {t('submit')}
    </Button>
  );
  return (
    <Section title={t('title')} lead={t('lead')} aside={button}>
      <Notice tone={begin.error ? 'danger' : 'success'}>{begin.error ?? (changed && t('done'))}</Notice>
      {plan && (
        <Dialog title={t('submit')} resume="password" onClose={() => setPlan(undefined)}>
          <Notice tone="warning">{plan.keepEnvelope && t('foreign')}</Notice>
          <NewPasswordForm replacing email={email} submit={t('submit')} choose={choose}>
            <ForgotLink label={t('forgot')} />
            <CancelButton onClick={() => setPlan(undefined)} />
          </NewPasswordForm>
        </Dialog>
      )}
    </Section>
  );
}
