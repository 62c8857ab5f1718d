import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Question, RECOVERY_KEY } from '@/app/ui/question';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { type Draft, draftVault } from '@/app/vault-ui/bare-vault';
import { SaveDraft } from '@/app/vault-ui/save-draft';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { parseRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { openKeyring, proofOf } from '@/lib/vault-formats/vault';
import { unwrapVaultKey } from '@/lib/vault-formats/wraps';
import { ConfirmLoss } from './reset-step';
import { Claimant, CodeInstead, OwnPasskey, type StepProps } from './shared';

export function PasskeyStep(props: StepProps): ReactNode {
  const t = useTranslations('login.passkey');
  return (
    <Step title={t('title')} lead={t('lead')}>
      <Claimant {...props} />
      <div className="stack">
        <OwnPasskey {...props} />
        <CodeInstead {...props} label={t('lost')} />
      </div>
    </Step>
  );
}

export function RecoveryKeyStep(props: StepProps): ReactNode {
  const { login, scene } = props;
  const t = useTranslations('login');
  const explain = useExplainVault(t('reset.keep.wrong'));
  const reset = useAction(() => login.identify(scene.who.email, { reset: true }));
  const passkeyLost = scene.step.other_ways?.includes('passkey');
  const answer = async (typed: string): Promise<void> => {
    const opener = await parseRecoveryKey(typed);
    const { keyring, key_wraps } = await login.api.recoveryMaterial(scene.step.identity_id);
    const unlocked = await openKeyring(keyring ?? '', await unwrapVaultKey(key_wraps, opener));
    await login.perform(scene, 'keyring_proof', { proof: await proofOf(unlocked.key) }, { unlocked, passkeyLost });
  };
  return (
    <Step title={t('recoveryKey.title')} lead={t('recoveryKey.lead')}>
      <Claimant {...props} />
      <div className="stack">
        <Question label={t('reset.keep.label')} {...RECOVERY_KEY} answer={answer} explain={explain} />
        <OwnPasskey {...props} />
        {passkeyLost ? (
          <p className="muted small">{t('factor.lost')}</p>
        ) : (
          <Button variant="quiet" busy={reset.busy} onClick={() => reset.run()}>
            {t('reset.keep.without')}
          </Button>
        )}
        <Notice tone="danger">{reset.error}</Notice>
      </div>
    </Step>
  );
}

export const storeInFlow = ({ login, scene }: StepProps, { vault, body }: Draft, trusted: boolean): Promise<void> =>
  login.perform(scene, 'vault_creation', body, { vault, kept: true, trusted });

/** The first keys of someone whom another provider signed in or, in a reset, new ones. */
export function VaultStep(props: StepProps): ReactNode {
  const { login, scene } = props;
  const t = useTranslations();
  const [losing, setLosing] = useState<string[] | undefined>();
  const [mayStart, setMayStart] = useState(!scene.who.hasAccount);
  const load = useAction(async () => setLosing((await login.api.recoveryMaterial(scene.step.identity_id)).apps));
  const start = useEffectEvent(() => mayStart || load.run());
  useEffect(() => {
    start();
  }, []);

  if (mayStart) {
    return (
      <Step title={t('vault.recoveryKey.save')} lead={t('vault.recoveryKey.bareLead')}>
        <SaveDraft
          email={scene.who.email}
          draft={async () => draftVault(scene.step.identity_id, await login.api.draftKey(scene.step.identity_id))}
          store={(draft, trusted) => storeInFlow(props, draft, trusted)}
        />
      </Step>
    );
  }
  if (losing)
    return (
      <ConfirmLoss
        apps={losing}
        bare
        confirm={() => setMayStart(true)}
        back={() => login.changeAddress(scene.who.email)}
      />
    );
  return (
    <Step title={t('login.oneMoment')}>
      <Notice tone="danger">{load.error}</Notice>
      {load.error && <Button onClick={() => load.run()}>{t('common.crash.retry')}</Button>}
    </Step>
  );
}
