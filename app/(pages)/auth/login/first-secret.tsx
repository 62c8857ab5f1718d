import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { WithWebAuthn } from '@/app/vault/abilities';
import { type Draft, draftWithPasskey } from '@/app/vault/bare-vault';
import { NewPasswordForm } from '@/app/vault/new-password-form';
import type { Password } from '@/app/vault/password';
import { SaveDraft } from '@/app/vault/save-draft';
import { useExplainVault } from '@/app/vault/use-explain-vault';
import { isVaultError } from '@/lib/vault/errors';

interface FirstSecretProps {
  title: string;
  lead: string;
  identityId: string;
  email: string;
  choose(password: Password): Promise<unknown>;
  store(draft: Draft, trusted: boolean): Promise<unknown>;
  children?: ReactNode;
}

/** What a new account's keys hang on: a password, or a passkey and a recovery key. */
export function FirstSecret({ title, lead, identityId, email, choose, store, children }: FirstSecretProps): ReactNode {
  const t = useTranslations();
  const explainVault = useExplainVault();
  const [draft, setDraft] = useState<Draft>();
  const passkey = useAction(
    async () => setDraft(await draftWithPasskey(identityId, email, t('login.create.passkeyName'))),
    (error) => (isVaultError(error, 'no_prf') ? t('login.create.noPrf') : explainVault(error)),
  );
  if (draft) {
    return (
      <Step title={t('vault.recoveryKey.save')} lead={t('vault.recoveryKey.bareLead')}>
        <SaveDraft email={email} draft={draft} store={store} />
      </Step>
    );
  }
  return (
    <Step title={title} lead={lead}>
      <NewPasswordForm email={email} submit={t('login.create.submit')} choose={choose}>
        <WithWebAuthn quietly>
          <Button busy={passkey.busy} onClick={() => passkey.run()}>
            {t('login.create.passkey')}
          </Button>
        </WithWebAuthn>
        <Notice tone="warning">{passkey.error}</Notice>
        {children}
      </NewPasswordForm>
    </Step>
  );
}
