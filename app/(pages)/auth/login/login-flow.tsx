'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Step } from '@/app/ui/step';
import { AddressStep, Continuing } from './address-step';
import { CodeStep } from './code-step';
import { FactorStep } from './factor-step';
import type { InitialView } from './initial-view';
import { OfferPasskey, OfferPassword, OfferRecoveryKey, UnlockOnce, VoidKey } from './offers';
import { CreatePasswordStep, PasswordStep } from './password-steps';
import { PasskeyStep, RecoveryKeyStep, VaultStep } from './passwordless-steps';
import { ResetStep } from './reset-step';
import { UpstreamStep } from './upstream-step';
import { useLogin } from './use-login';

const STEPS = {
  emailed_code: CodeStep,
  prehashed_password: PasswordStep,
  account_creation: CreatePasswordStep,
  reset_password: ResetStep,
  totp: FactorStep,
  webauthn: FactorStep,
  passkey: PasskeyStep,
  keyring_proof: RecoveryKeyStep,
  vault_creation: VaultStep,
  upstream: UpstreamStep,
};

export function LoginFlow({ initial }: { initial: InitialView }): ReactNode {
  const t = useTranslations('login');
  const login = useLogin(initial);
  const { scene } = login.state;
  switch (scene.name) {
    case 'address':
      return <AddressStep login={login} {...scene} />;
    case 'continuing':
      return <Continuing {...scene} />;
    case 'step': {
      const Screen = STEPS[scene.step.method_name];
      return <Screen key={`${scene.step.identity_id} ${scene.step.method_name}`} login={login} scene={scene} />;
    }
    case 'waiting':
      return <Step title={t('oneMoment')} />;
    case 'void-key':
      return <VoidKey login={login} />;
    case 'offer-password':
      return <OfferPassword login={login} {...scene} />;
    case 'offer-recovery-key':
      return <OfferRecoveryKey login={login} {...scene} />;
    case 'offer-passkey':
      return <OfferPasskey login={login} {...scene} />;
    case 'unlock':
      return <UnlockOnce login={login} {...scene} />;
  }
}
