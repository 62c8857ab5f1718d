/** What a person can prove. `passkey` is a user-verified WebAuthn assertion that stood alone. */
export type Proof =
  | 'emailed_code'
  | 'prehashed_password'
  | 'account_creation'
  | 'reset_password'
  | 'totp'
  | 'recovery_code'
  | 'webauthn'
  | 'passkey';

/** The `acr` claim. */
export type Level = 1 | 2 | 3 | 4;
export const LEVELS: readonly Level[] = [1, 2, 3, 4];

export const METHOD_LEVELS = { disabled: 1, totp: 3, webauthn: 4 } as const;

const hasAny = (proofs: readonly Proof[], ...wanted: Proof[]): boolean =>
  wanted.some((proof) => proofs.includes(proof));

export const hasSecondFactor = (proofs: readonly Proof[]): boolean =>
  hasAny(proofs, 'totp', 'recovery_code', 'webauthn', 'passkey');

export function levelOf(proofs: readonly Proof[]): Level | 0 {
  if (hasAny(proofs, 'passkey')) return 4;
  if (!hasAny(proofs, 'prehashed_password', 'account_creation', 'reset_password'))
    return hasAny(proofs, 'emailed_code') ? 1 : 0;
  if (hasAny(proofs, 'webauthn')) return 4;
  return hasAny(proofs, 'totp', 'recovery_code') ? 3 : 2;
}

export const REUSED_SESSION_AMR = ['browser_cookie'];

export const amrOf = (proofs: readonly Proof[]): string[] => [
  ...new Set(proofs.map((proof) => (proof === 'passkey' ? 'webauthn' : proof))),
];
