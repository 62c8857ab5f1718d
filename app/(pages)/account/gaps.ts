import type { Person } from '@/lib/people/identities/person';

export type VaultGap = 'keys' | 'recoveryKey';
export type Gap = VaultGap | 'password' | 'secondStep' | 'passkey';

type Standing = Pick<Person, 'accountId' | 'hasPassword' | 'factors' | 'upstream'>;

/** What a person should still set up, the most urgent first. It names nothing that they could not use. */
export function gapsOf({ accountId, hasPassword, factors, upstream }: Standing, ofVault?: VaultGap): Gap[] {
  // Another provider's people need no password, and get keys when an app first asks for one.
  if (!accountId) return upstream ? [] : ['password'];
  const signsInHere = !upstream?.only;
  const gaps: (Gap | false)[] = [
    ofVault ?? false,
    signsInHere && hasPassword && factors.required === 'disabled' && 'secondStep',
    signsInHere && !factors.webauthn && 'passkey',
  ];
  return gaps.filter((gap) => gap !== false);
}
