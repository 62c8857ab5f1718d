'use client';

import type { ReactNode } from 'react';
import { AddressStep, Continuing } from './address-step';
import { CodeStep } from './code-step';
import { FactorStep } from './factor-step';
import { OfferPassword, OfferRecoveryKey, UnlockOnce } from './offers';
import type { Opening } from './opening';
import { CreatePasswordStep, PasswordStep } from './password-steps';
import { ResetStep } from './reset-step';
import { useLogin } from './use-login';

const STEPS = {
  emailed_code: CodeStep,
  prehashed_password: PasswordStep,
  account_creation: CreatePasswordStep,
  reset_password: ResetStep,
  totp: FactorStep,
  webauthn: FactorStep,
};

export function LoginFlow({ opening }: { opening: Opening }): ReactNode {
  const login = useLogin(opening);
  const { scene } = login;
  switch (scene.name) {
    case 'address':
      return <AddressStep login={login} {...scene} />;
    case 'continuing':
      return <Continuing login={login} {...scene} />;
    case 'step': {
      const Screen = STEPS[scene.step.method_name];
      return <Screen key={scene.step.method_name} login={login} scene={scene} />;
    }
    case 'offer-password':
      return <OfferPassword login={login} {...scene} />;
    case 'offer-recovery-key':
      return <OfferRecoveryKey login={login} {...scene} />;
    case 'unlock':
      return <UnlockOnce login={login} {...scene} />;
  }
}
