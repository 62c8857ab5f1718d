import { useFormatter, useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { detailsOf, Refusal } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Checkbox } from '@/app/ui/field';
import { Notice } from '@/app/ui/notice';
import { Question, RECOVERY_KEY } from '@/app/ui/question';
import { Step, strong, Waiting } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { NewPasswordForm } from '@/app/vault-ui/new-password-form';
import { PasskeyButton } from '@/app/vault-ui/passkey-button';
import { type Password, sealUnder } from '@/app/vault-ui/password';
import { recallKey } from '@/app/vault-ui/this-browser';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { isolate } from '@/lib/platform/i18n/isolate';
import type { RecoveryView } from '@/lib/signin/login/recovery';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { parseRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { newVault, openKeyring } from '@/lib/vault-formats/vault';
import { type Opener, unwrapVaultKey } from '@/lib/vault-formats/wraps';
import type { StepProps } from './shared';

const MOST_ATTEMPTS = 3;

async function recoverKey({ keyring, key_wraps }: RecoveryView, opener: Opener): Promise<Bytes> {
  return (await openKeyring(keyring ?? '', await unwrapVaultKey(key_wraps, opener))).key;
}

/** What needs no question: the passkey that was the second factor, or this browser's share while it is signed in. */
async function keyAtHand(material: RecoveryView, passkey: Opener | undefined): Promise<Bytes | undefined> {
  const byPasskey = passkey && (await recoverKey(material, passkey).catch(() => undefined));
  if (byPasskey) return byPasskey;
  const key = await recallKey(material.account_id).catch((error: unknown) => {
    const isSignedOut = error instanceof Refusal && [401, 403].includes(error.status);
    if (!isSignedOut) throw error;
  });
  return key ? (await openKeyring(material.keyring ?? '', key).catch(() => undefined))?.key : undefined;
}

interface KeepProps {
  material: RecoveryView;
  keep(key: Bytes): void;
  giveUp(): void;
}

function KeepKeys({ material, keep, giveUp }: KeepProps): ReactNode {
  const t = useTranslations('login.reset.keep');
  const explain = useExplainVault(t('wrong'));
  const hasRecoveryKey = material.key_wraps.some(({ credential_id }) => credential_id === null);
  const open = async (opener: Opener): Promise<void> => keep(await recoverKey(material, opener));
  return (
    <Step title={t('title')} lead={t(hasRecoveryKey ? 'lead' : 'leadPasskey')}>
      <div className="stack">
        {hasRecoveryKey && (
          <Question
            label={t('label')}
            {...RECOVERY_KEY}
            answer={(typed) => parseRecoveryKey(typed).then(open)}
            explain={explain}
          />
        )}
        <PasskeyButton wraps={material.key_wraps} open={open} />
        <Button variant="quiet" onClick={giveUp}>
          {t('without')}
        </Button>
      </div>
    </Step>
  );
}

interface LossProps {
  apps: string[];
  /** The account has no password, and gets none. */
  bare?: boolean;
  confirm(): void;
  back(): void;
}

export function ConfirmLoss({ apps, bare, confirm, back }: LossProps): ReactNode {
  const t = useTranslations('login.reset.lose');
  const format = useFormatter();
  const [understood, setUnderstood] = useState(false);
  return (
    <Step title={t('title')} lead={t(bare ? 'bareLead' : 'lead')}>
      <div className="stack">
        <Notice tone="warning">
          {apps.length ? t.rich('apps', { apps: format.list(apps.map(isolate)), strong }) : t('noApps')}
        </Notice>
        <p className="muted small">{t(bare ? 'bareArchive' : 'archive')}</p>
        <Checkbox label={t('understood')} checked={understood} onChange={() => setUnderstood(!understood)} />
        <Button variant="danger" disabled={!understood} onClick={confirm}>
          {t('confirm')}
        </Button>
        <Button variant="quiet" onClick={back}>
          {t('back')}
        </Button>
      </div>
    </Step>
  );
}

/** With `key`, the new envelope holds whatever the keyring holds at that moment, or the server refuses it. */
async function reset({ login, scene }: StepProps, password: Password, key: Bytes | undefined): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    const material = key && (await login.api.recoveryMaterial(scene.step.identity_id));
    const vault = key ? await openKeyring(material?.keyring ?? '', key) : newVault();
    const keep_keys = material && { backup_version: material.backup_version + 1 };
    try {
      const metadata = { ...(await sealUnder(password, vault)), keep_keys };
      return await login.perform(scene, 'reset_password', metadata, { vault, kept: key !== undefined });
    } catch (error) {
      if (detailsOf(error).version !== 'conflict' || attempt === MOST_ATTEMPTS) throw error;
    }
  }
}

export function ResetStep(props: StepProps): ReactNode {
  const { login, scene } = props;
  const t = useTranslations();
  const [material, setMaterial] = useState<RecoveryView>();
  const [plan, setPlan] = useState<{ key?: Bytes } | 'giving-up'>();

  const load = useAction(async () => {
    const loaded = await login.api.recoveryMaterial(scene.step.identity_id);
    const key = await keyAtHand(loaded, login.state.secrets.passkey);
    if (key) setPlan({ key });
    setMaterial(loaded);
  });
  const start = useEffectEvent(load.run);
  useEffect(() => {
    start();
  }, []);

  if (!material) {
    return (
      <Step title={t('login.reset.title')}>
        {load.error ? <Notice tone="danger">{load.error}</Notice> : <Waiting>{t('login.oneMoment')}</Waiting>}
        {load.error && <Button onClick={() => load.run()}>{t('common.crash.retry')}</Button>}
      </Step>
    );
  }
  if (typeof plan === 'object') {
    return (
      <Step title={t('login.reset.choose')} lead={t(plan.key ? 'login.reset.kept' : 'login.reset.fresh')}>
        <NewPasswordForm
          email={scene.who.email}
          submit={t('login.reset.submit')}
          choose={(password) => reset(props, password, plan.key)}
        />
      </Step>
    );
  }
  const canKeep = material.keyring !== null && material.key_wraps.length > 0;
  if (canKeep && !plan) {
    return <KeepKeys material={material} keep={(key) => setPlan({ key })} giveUp={() => setPlan('giving-up')} />;
  }
  const back = (): unknown => (canKeep ? setPlan(undefined) : login.changeAddress(scene.who.email));
  return <ConfirmLoss apps={material.apps} confirm={() => setPlan({})} back={back} />;
}
