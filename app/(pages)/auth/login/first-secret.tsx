import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { WithWebAuthn } from '@/app/vault-ui/abilities';
import { type Draft, draftWithPasskey, findPasskeyDraft } from '@/app/vault-ui/bare-vault';
import { NewPasswordForm } from '@/app/vault-ui/new-password-form';
import type { Password } from '@/app/vault-ui/password';
import { abandonDraft, standingOf } from '@/app/vault-ui/recovery-draft';
import { SaveDraft } from '@/app/vault-ui/save-draft';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { isVaultError } from '@/lib/vault-formats/errors';

interface FirstSecretProps {
  title: string;
  lead: string;
  identityId: string;
  email: string;
  /** Seals a draft for as long as it is shown. */
  draftKey(): Promise<Bytes>;
  choose(password: Password): Promise<unknown>;
  store(draft: Draft, trusted: boolean): Promise<unknown>;
  children?: ReactNode;
}

/** What a new account's keys hang on: a password, or a passkey and a recovery key. */
export function FirstSecret({
  title,
  lead,
  identityId,
  email,
  draftKey,
  choose,
  store,
  children,
}: FirstSecretProps): ReactNode {
  const t = useTranslations();
  const explainVault = useExplainVault();
  const [draft, setDraft] = useState<Draft>();
  const [isLooking, setLooking] = useState(false);
  const passkey = useAction(
    async () => setDraft(await draftWithPasskey(identityId, email, t('login.create.passkeyName'), await draftKey())),
    (error) => (isVaultError(error, 'no_prf') ? t('login.create.noPrf') : explainVault(error)),
  );
  const resume = useEffectEvent(async () => {
    if (standingOf(`first-keys ${identityId}`) === 'none') return;
    setLooking(true);
    // If this fails, the passkey's button finds the draft.
    setDraft(
      await draftKey()
        .then((key) => findPasskeyDraft(identityId, key))
        .catch(() => undefined),
    );
    setLooking(false);
  });
  useEffect(() => {
    resume();
  }, []);

  if (isLooking) return <Step title={t('login.oneMoment')} />;
  if (draft) {
    const giveUp = (): void => {
      abandonDraft(`first-keys ${identityId}`);
      setDraft(undefined);
    };
    return (
      <Step title={t('vault.recoveryKey.save')} lead={t('vault.recoveryKey.bareLead')}>
        <SaveDraft email={email} draft={async () => draft} store={store} />
        <Button variant="quiet" onClick={giveUp}>
          {t('login.create.passwordInstead')}
        </Button>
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
