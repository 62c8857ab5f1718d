import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { useEffect } from 'react';
import { detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Question, Username } from '@/app/ui/question';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { PasswordReadiness, useWebAssembly } from '@/app/vault-ui/abilities';
import { type Password, sealUnder } from '@/app/vault-ui/password';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { usePassword } from '@/app/vault-ui/use-password';
import type { HashParameters } from '@/lib/vault-formats/parameters';
import { newVault } from '@/lib/vault-formats/vault';
import { loadDelivery } from './after-sign-in';
import { FirstSecret } from './first-secret';
import { storeInFlow } from './passwordless-steps';
import { Claimant, OwnPasskey, type StepProps } from './shared';

export function PasswordStep({ login, scene }: StepProps): ReactNode {
  const t = useTranslations('login.password');
  const explainVault = useExplainVault();
  const { typed, dialog } = usePassword();
  const canReset = useWebAssembly();
  const forgot = useAction(() => login.identify(scene.who.email, { reset: true }));
  useEffect(() => {
    if (login.initial.wantsKey) loadDelivery().catch(() => {});
  }, [login.initial.wantsKey]);
  const answer = async (text: string): Promise<void> => {
    const password = { typed: typed(text), params: scene.step.metadata as unknown as HashParameters };
    const hash = await password.typed.hash(password.params);
    await login.perform(scene, 'prehashed_password', hash, { password });
  };
  return (
    <Step title={t('title')}>
      <Claimant login={login} scene={scene} />
      <div className="stack">
        <PasswordReadiness />
        <Question
          type="password"
          label={t('label')}
          autoComplete="current-password"
          submit={t('submit')}
          working={t('working')}
          answer={answer}
          explain={(error) => (detailsOf(error).metadata ? t('wrong') : explainVault(error))}
        >
          <Username email={scene.who.email} />
        </Question>
        <OwnPasskey login={login} scene={scene} />
        {canReset && (
          <Button variant="quiet" busy={forgot.busy} onClick={() => forgot.run()}>
            {t('forgot')}
          </Button>
        )}
        <Notice tone="danger">{forgot.error}</Notice>
        {dialog}
      </div>
    </Step>
  );
}

export function CreatePasswordStep({ login, scene }: StepProps): ReactNode {
  const t = useTranslations('login.create');
  const choose = async (password: Password): Promise<void> => {
    const vault = newVault();
    await login.perform(scene, 'account_creation', await sealUnder(password, vault), { vault });
  };
  return (
    <FirstSecret
      title={t('title')}
      lead={t('lead')}
      identityId={scene.step.identity_id}
      email={scene.who.email}
      draftKey={() => login.api.draftKey(scene.step.identity_id)}
      choose={choose}
      store={(draft, trusted) => storeInFlow({ login, scene }, draft, trusted)}
    />
  );
}
