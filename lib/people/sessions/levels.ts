/** What a person can prove. */
export type Proof =
  | 'emailed_code'
  | 'prehashed_password'
  | 'account_creation'
  | 'reset_password'
  | 'totp'
  | 'recovery_code'
  | 'webauthn'
  /** A user-verified WebAuthn assertion that stood alone. */
  | 'passkey'
  /** The vault was made, without a password. */
  | 'vault_creation'
  /** The keyring's proof, after an emailed code, in place of a lost passkey. */
  | 'keyring_proof'
  /** The same proof, from a session. It adds no level. */
  | 'unlocked'
  /** Another provider's word, and the same from one that the operator trusts with level 3. */
  | 'upstream'
  | 'upstream_mfa';

/** The `acr` claim. */
export type Level = 1 | 2 | 3 | 4;
export const LEVELS: readonly Level[] = [1, 2, 3, 4];

export const METHOD_LEVELS = { disabled: 1, totp: 3, webauthn: 4 } as const;

export const hasAny = (proofs: readonly Proof[], ...wanted: Proof[]): boolean =>
  wanted.some((proof) => proofs.includes(proof));

export const hasUpstream = (proofs: readonly Proof[]): boolean => hasAny(proofs, 'upstream', 'upstream_mfa');

export const hasSecondFactor = (proofs: readonly Proof[]): boolean =>
  hasAny(proofs, 'totp', 'recovery_code', 'webauthn', 'passkey', 'keyring_proof');

/** Whoever runs the other provider can give all of these proofs, and read the mailbox too. */
export const restsOnUpstream = (proofs: readonly Proof[]): boolean =>
  hasUpstream(proofs) &&
  !hasSecondFactor(proofs) &&
  !hasAny(proofs, 'prehashed_password', 'account_creation', 'reset_password', 'vault_creation', 'unlocked');

export function levelOf(proofs: readonly Proof[]): Level | 0 {
  if (hasAny(proofs, 'passkey')) return 4;
  if (
    !hasUpstream(proofs) &&
    !hasAny(proofs, 'prehashed_password', 'account_creation', 'reset_password', 'keyring_proof')
  )
    return hasAny(proofs, 'emailed_code') ? 1 : 0;
  if (hasAny(proofs, 'webauthn')) return 4;
  return hasAny(proofs, 'totp', 'recovery_code', 'upstream_mfa') ? 3 : 2;
}

export const REUSED_SESSION_AMR = ['browser_cookie'];

const AMR_NAMES: Partial<Record<Proof, string[]>> = {
  passkey: ['webauthn'],
  upstream_mfa: ['upstream'],
  vault_creation: [],
  unlocked: [],
};

export const amrOf = (proofs: readonly Proof[]): string[] => [
  ...new Set(proofs.flatMap((proof) => AMR_NAMES[proof] ?? proof)),
];
