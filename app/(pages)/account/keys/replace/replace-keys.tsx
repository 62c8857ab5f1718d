'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { detailsOf, Refusal, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Step } from '@/app/ui/step';
import { inTab } from '@/app/ui/tab-storage';
import { useAction } from '@/app/ui/use-action';
import { ForgotLink } from '@/app/vault-ui/forgot-link';
import { NewPasswordForm } from '@/app/vault-ui/new-password-form';
import { dropDraft, standingOf } from '@/app/vault-ui/recovery-draft';
import { RecoveryKeySheet } from '@/app/vault-ui/recovery-key-sheet';
import { type Replacement, replacementOf, sendReplacement, underNewPassword } from '@/app/vault-ui/replace';
import { useShown } from '@/app/vault-ui/shown';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { useTrust } from '@/app/vault-ui/use-trust';
import { useVault } from '@/app/vault-ui/use-vault';
import type { WayInView } from '@/lib/lifecycle/new-keys/strike';
import { signInPath } from '@/lib/signin/clients/sign-in-url';
import type { KeyWrap } from '@/lib/vault-formats/wraps';
import { Replaced } from './replaced';
import { type Device, leavingAddresses, WaysIn } from './ways-in';

interface ReplaceProps {
  holder: VaultOwner;
  hasPassword: boolean;
  /** The account must keep a factor, or its mailbox alone could reset it. */
  needsFactor: boolean;
  ways: WayInView[];
  devices: Device[];
  /** The ids of all the account's passkeys. */
  passkeys: string[];
  wraps: KeyWrap[];
  signedInAt: string;
  /** The URL is that of the last screen. */
  isDone: boolean;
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
    signedOut: signInPath({ returnTo: '/account/keys/replace' }),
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

/** What the last screen shows. It outlasts a reload, since the backup codes are sent once. */
interface Outcome {
  codes?: string[];
  /** The passkeys that unlocked the old keys. */
  unlocked?: string[];
}

/** A reload must not quietly bring back a way in that was struck. */
function useStruck(): [string[], (ids: string[]) => void] {
  const name = 'keyward.struck.v1';
  const [struck, setStruck] = useState<string[]>([]);
  useEffect(() => setStruck(inTab((tab) => tab.getItem(name))?.split(' ') ?? []), []);
  const strike = (ids: string[]): void => {
    inTab((tab) => (ids.length > 0 ? tab.setItem(name, ids.join(' ')) : tab.removeItem(name)));
    setStruck(ids);
  };
  return [struck, strike];
}

export function ReplaceKeys(props: ReplaceProps): ReactNode {
  const { holder, hasPassword, needsFactor, ways, devices, passkeys, wraps } = props;
  const { accountId, email } = holder;
  const who = { accountId, signedInAt: props.signedInAt };
  const t = useTranslations();
  const router = useRouter();
  const vault = useVault(holder);
  const trust = useTrust();
  const [struck, setStruck] = useStruck();
  const [stage, setStage] = useState<'list' | 'password' | 'finishing' | Replacement>('list');
  const [outcome, setOutcome, isLooking] = useShown<Outcome>('replacement');
  const [justDone, setJustDone] = useState(false);
  const [obstacle, setObstacle] = useState<Obstacle>();
  const kept = ways.filter(({ id }) => !struck.includes(id));
  const unlocking = wraps.flatMap(({ credential_id }) => credential_id ?? []);

  const finish = async (next: Outcome): Promise<void> => {
    setStage('finishing');
    await setOutcome(next);
    dropDraft(`replacement ${accountId}`);
    setStruck([]);
    history.replaceState(null, '', '?done=1');
    setJustDone(true);
    router.refresh();
  };
  // An earlier page may have stored the replacement, and lost the answer.
  const catchUp = useEffectEvent(() => standingOf(`replacement ${accountId}`, wraps) === 'stored' && finish({}));
  useEffect(() => {
    catchUp();
  }, []);

  const begin = useAction(async () => {
    if (hasPassword) return setStage('password');
    const before = await vault.open().catch(stepUp);
    if (before) setStage(await replacementOf(who, before).catch(stepUp));
  }, useExplainVault());

  if (outcome && (justDone || props.isDone)) {
    const { codes, unlocked = passkeys } = outcome;
    return (
      <Replaced
        {...{ holder, codes }}
        savedCodes={() => setOutcome({ ...outcome, codes: [] })}
        passkeys={passkeys.filter((id) => unlocked.includes(id) && !unlocking.includes(id))}
        atOnce={justDone}
      />
    );
  }
  if (stage === 'finishing' || (props.isDone && isLooking)) return <Step title={t('keys.replace.oneMoment')} />;
  if (stage === 'list') {
    const leaving = leavingAddresses(ways, struck);
    const isUnguarded = needsFactor && !kept.some(({ kind }) => kind === 'passkey' || kind === 'totp');
    const twoStep = (text: ReactNode): ReactNode => <a href="/account/two-step">{text}</a>;
    return (
      <Step title={t('keys.replace.title')} lead={t('keys.replace.lead')}>
        <WaysIn {...{ ways, devices, struck }} strike={setStruck} />
        <Notice>{kept.some(({ kind }) => kind === 'passkey') && t('keys.replace.passkeySecret')}</Notice>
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
            choose={(next, current) => underNewPassword(who, current, next).then(setStage, stepUp)}
          >
            <ForgotLink label={t('vault.change.forgot')} />
          </NewPasswordForm>
        </div>
      </Step>
    );
  }

  const confirm = async (): Promise<void> => {
    setObstacle(undefined);
    try {
      const keep = kept.map(({ id }) => id);
      await finish({ codes: await sendReplacement(accountId, stage, keep, trust.trusted), unlocked: unlocking });
    } catch (error) {
      if (!obstacleIn(error)) throw error;
      setObstacle(obstacleIn(error));
    }
  };
  return (
    <Step title={t('keys.replace.recoveryKey')} lead={t('keys.replace.recoveryKeyLead')}>
      <div className="card">
        <RecoveryKeySheet text={stage.recoveryKey} displaced={stage.displaced} email={email} confirm={confirm}>
          <Notice tone="warning">{stage.leftOut > 0 && t('keys.replace.leftOut', { count: stage.leftOut })}</Notice>
          {!hasPassword && trust.offer}
          {obstacle && <WayOut obstacle={obstacle} />}
        </RecoveryKeySheet>
      </div>
    </Step>
  );
}
