'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { detailsOf, Refusal, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { ForgotLink } from '@/app/vault/forgot-link';
import { NewPasswordForm } from '@/app/vault/new-password-form';
import { RecoveryKeySheet } from '@/app/vault/recovery-key-sheet';
import { type Replacement, replacementOf, sendReplacement, underNewPassword } from '@/app/vault/replace';
import type { Holder } from '@/app/vault/unlock-form';
import { useExplainVault } from '@/app/vault/use-explain-vault';
import { useTrust } from '@/app/vault/use-trust';
import { useVault } from '@/app/vault/use-vault';
import type { WayInView } from '@/lib/lifecycle/new-keys/strike';
import { signInPath } from '@/lib/signin/clients/sign-in-url';
import { CodesDialog } from '../../two-step/backup-codes';
import { type Device, leavingAddresses, WaysIn } from './ways-in';

interface ReplaceProps {
  holder: Holder;
  hasPassword: boolean;
  /** Without a factor, its mailbox alone could reset it. */
  needsFactor: boolean;
  ways: WayInView[];
  devices: Device[];
}

/** Why the last step did not go through, where the person has to do something other than try again. */
type Obstacle = 'signedOut' | 'tooLate' | 'changed';

function obstacleIn(error: unknown): Obstacle | undefined {
  const { required_acr, version, proof, old_password, keep } = detailsOf(error);
  if (error instanceof Refusal && error.status === 401) return 'signedOut';
  if (required_acr) return 'tooLate';
  return version || proof || old_password || keep ? 'changed' : undefined;
}

function WayOut({ obstacle }: { obstacle: Obstacle }): ReactNode {
  const t = useTranslations('keys.replace.obstacles');
  const href = {
    signedOut: signInPath({ returnTo: '/account/keys' }),
    tooLate: signInPath({ returnTo: '/account/keys', maxAge: 0 }),
    changed: '/account/keys/replace',
  }[obstacle];
  return (
    <>
      <Notice tone="warning">{t(`${obstacle}.body`)}</Notice>
      <LinkButton href={href} target={obstacle === 'tooLate' ? '_blank' : undefined}>
        {t(`${obstacle}.action`)}
      </LinkButton>
    </>
  );
}

function Replaced({ email, codes, keptPasskey }: { email: string; codes?: string[]; keptPasskey: boolean }): ReactNode {
  const t = useTranslations('keys.replace.done');
  const [unsaved, setUnsaved] = useState(codes);
  return (
    <Step title={t('title')} lead={t('lead')}>
      <Notice tone="warning">{t('seen')}</Notice>
      <Section
        title={t('twoStep')}
        lead={t('twoStepLead')}
        aside={<LinkButton href="/account/two-step">{t('check')}</LinkButton>}
      >
        {keptPasskey && <p>{t('passkeys')}</p>}
        {!codes && <p>{t('codesLost')}</p>}
      </Section>
      {unsaved && unsaved.length > 0 && <CodesDialog codes={unsaved} email={email} close={() => setUnsaved([])} />}
    </Step>
  );
}

export function ReplaceKeys({ holder, hasPassword, needsFactor, ways, devices }: ReplaceProps): ReactNode {
  const { accountId, email } = holder;
  const t = useTranslations();
  const vault = useVault(holder);
  const trust = useTrust();
  const [struck, setStruck] = useState<string[]>([]);
  const [stage, setStage] = useState<'list' | 'password' | Replacement | { codes?: string[] }>('list');
  const [obstacle, setObstacle] = useState<Obstacle>();
  const kept = ways.filter(({ id }) => !struck.includes(id));

  const begin = useAction(async () => {
    if (hasPassword) return setStage('password');
    const before = await vault.open().catch(stepUp);
    if (before) setStage(await replacementOf(accountId, before));
  }, useExplainVault());

  if (stage === 'list') {
    const leaving = leavingAddresses(ways, struck);
    const isUnguarded = needsFactor && !kept.some(({ kind }) => kind === 'passkey' || kind === 'totp');
    const twoStep = (text: ReactNode): ReactNode => <a href="/account/two-step">{text}</a>;
    return (
      <Step title={t('keys.replace.title')} lead={t('keys.replace.lead')}>
        <WaysIn {...{ ways, devices, struck }} strike={setStruck} />
        <Notice tone="warning">
          {leaving.length > 0 && t('keys.replace.leaving', { addresses: leaving.join(', ') })}
        </Notice>
        <Notice tone="warning">{isUnguarded && t.rich('keys.replace.lastPasskey', { twoStep })}</Notice>
        <Notice tone="danger">{begin.error}</Notice>
        <div className="actions">
          <Button variant="primary" disabled={isUnguarded} busy={begin.busy} onClick={() => begin.run()}>
            {t('common.continue')}
          </Button>
        </div>
        {vault.dialog}
      </Step>
    );
  }
  if (stage === 'password') {
    return (
      <Step title={t('keys.replace.password')} lead={t('keys.replace.passwordLead')}>
        <div className="card">
          <NewPasswordForm
            replacing
            mustDiffer
            email={email}
            submit={t('common.continue')}
            choose={(next, current) => underNewPassword(accountId, current, next).then(setStage, stepUp)}
          >
            <ForgotLink label={t('vault.change.forgot')} />
          </NewPasswordForm>
        </div>
      </Step>
    );
  }
  if (!('body' in stage))
    return <Replaced email={email} codes={stage.codes} keptPasskey={kept.some(({ kind }) => kind === 'passkey')} />;

  const confirm = async (): Promise<void> => {
    setObstacle(undefined);
    try {
      setStage({
        codes: await sendReplacement(
          accountId,
          stage,
          kept.map(({ id }) => id),
          trust.trusted,
        ),
      });
    } catch (error) {
      if (!obstacleIn(error)) throw error;
      setObstacle(obstacleIn(error));
    }
  };
  return (
    <Step title={t('keys.replace.recoveryKey')} lead={t('keys.replace.recoveryKeyLead')}>
      <div className="card">
        <RecoveryKeySheet text={stage.recoveryKey} email={email} confirm={confirm}>
          {!hasPassword && trust.offer}
          {obstacle && <WayOut obstacle={obstacle} />}
        </RecoveryKeySheet>
      </div>
    </Step>
  );
}
