import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { detailsOf, type Refusal } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import { WithWebAuthn } from '@/app/vault-ui/abilities';
import { presentPasskey } from '@/app/vault-ui/passkeys';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import styles from './login.module.css';
import type { StepScene } from './reducer';
import type { LoginStore } from './use-login';

export interface StepProps {
  login: LoginStore;
  scene: StepScene;
}

/** Who is signing in, with the way to be someone else. */
export function Claimant({ login, scene: { who, step } }: StepProps): ReactNode {
  const t = useTranslations('login');
  const at = who.email.lastIndexOf('@');
  const { underway, upstreams } = login.initial;
  const linking =
    underway?.linking && underway.who.email === who.email && upstreams.find(({ id }) => id === underway.fromUpstream);
  return (
    <>
      <Notice>{linking && t('upstream.linking', { provider: linking.name })}</Notice>
      <Notice>{login.state.isRepeat && t('repeat')}</Notice>
      {step.other_host && <Notice tone="warning">{t('otherHost', { host: step.other_host })}</Notice>}
      <p className={styles.claimant}>
        <span>
          {who.email.slice(0, at)}
          <wbr />
          {who.email.slice(at)}
        </span>
        <Button variant="quiet" aria-label={t('changeAddress')} onClick={() => login.changeAddress(who.email)}>
          {t('change')}
        </Button>
      </p>
    </>
  );
}

/** The server's reason is kept: it names the expected and the actual origin when those differ. */
export function useExplainPasskey(): (error: unknown) => string | undefined {
  const t = useTranslations('login');
  const explainVault = useExplainVault();
  return (error) =>
    detailsOf(error).metadata ? t('passkeyRefused', { reason: (error as Refusal).message }) : explainVault(error);
}

const takes = ({ step }: StepScene, way: string): boolean =>
  step.method_name === way || Boolean(step.other_ways?.includes(way));

/** For a step that takes a passkey by itself. */
export function OwnPasskey({ login, scene }: StepProps): ReactNode {
  const t = useTranslations('login.passkey');
  const touch = useAction(async () => {
    const { credential, opener } = await presentPasskey(await login.api.ceremonyOptions(scene.step.identity_id));
    await login.perform(scene, 'passkey', credential, { passkey: opener });
  }, useExplainPasskey());
  if (!takes(scene, 'passkey')) return null;
  return (
    <>
      <WithWebAuthn quietly={scene.step.method_name !== 'passkey'}>
        <Button
          variant={scene.step.method_name === 'passkey' ? 'primary' : 'secondary'}
          busy={touch.busy}
          onClick={() => touch.run()}
        >
          {t('submit')}
        </Button>
      </WithWebAuthn>
      <Notice tone="danger">{touch.error}</Notice>
    </>
  );
}

/** For a step that takes an emailed code instead. */
export function CodeInstead({ login, scene, label }: StepProps & { label: string }): ReactNode {
  const ask = useAction(() => login.askForCode(scene));
  if (!takes(scene, 'emailed_code')) return null;
  return (
    <>
      <Button variant="quiet" busy={ask.busy} onClick={() => ask.run()}>
        {label}
      </Button>
      <Notice tone="danger">{ask.error}</Notice>
    </>
  );
}
