import type { Settings } from './settings';

export function whoMaySignUp({ signup, signupDomains }: Settings): string {
  const who = {
    open: 'Anyone',
    domains: `Only invited people and addresses at ${signupDomains.join(', ')}`,
    invite: 'Only invited people',
  };
  return `${who[signup]} may sign up (KEYWARD_SIGNUP=${signup}).`;
}
