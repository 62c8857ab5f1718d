// What each proof is worth, for the login machine, the guards and the engine's policy alike.

/** The `acr` claim. */
export type Level = 1 | 2 | 3 | 4;
export const LEVELS: readonly Level[] = [1, 2, 3, 4];

export const METHOD_LEVELS = { disabled: 1, totp: 3, webauthn: 4 } as const;

type Trait =
  /** It satisfies a second step that is on. */
  | 'secondFactor'
  /** It shows the person to be here now, whatever another provider remembers of them. */
  | 'inPerson'
  /** Whoever runs another provider, and reads the mailbox too, cannot give it for an existing vault. */
  | 'beyondUpstream'
  | 'upstream'
  /** The login has just stored a vault. */
  | 'newVault';

interface Worth {
  /** The level that it gives by itself. */
  alone: Level | 0;
  /** The level that it gives on top of level 2. */
  adds?: Level;
  traits: Trait[];
  /** Its names in the `amr` claim, if not its own. */
  amr?: string[];
}

const WORTH = {
  emailed_code: { alone: 1, traits: ['inPerson'] },
  prehashed_password: { alone: 2, traits: ['inPerson', 'beyondUpstream'] },
  account_creation: { alone: 2, traits: ['newVault', 'beyondUpstream'] },
  reset_password: { alone: 2, traits: ['newVault', 'beyondUpstream'] },
  /** The vault was made, without a password. */
  vault_creation: { alone: 0, traits: ['newVault', 'beyondUpstream'], amr: [] },
  totp: { alone: 0, adds: 3, traits: ['secondFactor', 'beyondUpstream'] },
  recovery_code: { alone: 0, adds: 3, traits: ['secondFactor', 'beyondUpstream'] },
  webauthn: { alone: 0, adds: 4, traits: ['secondFactor', 'beyondUpstream'] },
  /** A user-verified WebAuthn assertion that stood alone. */
  passkey: { alone: 4, traits: ['secondFactor', 'inPerson', 'beyondUpstream'], amr: ['webauthn'] },
  /** The keyring's proof, after an emailed code, in place of a lost passkey. */
  keyring_proof: { alone: 2, traits: ['secondFactor', 'beyondUpstream'] },
  /** The same proof, from a session. */
  unlocked: { alone: 0, traits: ['beyondUpstream'], amr: [] },
  upstream: { alone: 2, traits: ['upstream'] },
  /** From a provider that the operator trusts with level 3. It never stands in for a second step that is on here. */
  upstream_mfa: { alone: 3, traits: ['upstream'], amr: ['upstream'] },
} satisfies Record<string, Worth>;

/** What a person can prove. */
export type Proof = keyof typeof WORTH;

const worthOf = (proof: Proof): Worth => WORTH[proof];

const hasTrait =
  (trait: Trait) =>
  (proofs: readonly Proof[]): boolean =>
    proofs.some((proof) => worthOf(proof).traits.includes(trait));

export const hasUpstream = hasTrait('upstream');
export const hasSecondFactor = hasTrait('secondFactor');
export const isInPerson = hasTrait('inPerson');
export const hasNewVault = hasTrait('newVault');

export const restsOnUpstream = (proofs: readonly Proof[]): boolean =>
  hasUpstream(proofs) && !hasTrait('beyondUpstream')(proofs);

export function levelOf(proofs: readonly Proof[]): Level | 0 {
  const worths = proofs.map(worthOf);
  const base = Math.max(0, ...worths.map(({ alone }) => alone));
  return (base < 2 ? base : Math.max(base, ...worths.map(({ adds = 0 }) => adds))) as Level | 0;
}

export const REUSED_SESSION_AMR = ['browser_cookie'];

export const amrOf = (proofs: readonly Proof[]): string[] => [
  ...new Set(proofs.flatMap((proof) => worthOf(proof).amr ?? proof)),
];
