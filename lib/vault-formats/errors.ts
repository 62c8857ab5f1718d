export type VaultErrorCode =
  /** Another client's format, or a version of ours that this code does not know. */
  | 'unknown_format'
  /** The password, recovery key, passkey or share is not the one that opens this. */
  | 'wrong_secret'
  /** The right key was found, and the contents were altered. */
  | 'damaged'
  /** The key that this page holds opened the vault once, and no longer does. */
  | 'replaced'
  /** The passkey, or the browser that it was used in, gave no PRF output. */
  | 'no_prf'
  /** A message between two browsers is not the one that was sent. */
  | 'interfered'
  /** The vault has more master keys than a delivery can carry, or malformed ones. */
  | 'undeliverable'
  /** Restoring an archive's keys would make the vault undeliverable. */
  | 'no_room'
  | 'mistyped_recovery_key'
  /** A second factor's backup code was given as a recovery key. */
  | 'backup_code'
  /** The hash parameters are unknown or past the ceiling. */
  | 'unsupported_costs'
  /** The person declined to send a weakly protected hash. */
  | 'weak_costs'
  /** The page is not on https, so the browser has no WebCrypto. */
  | 'insecure_page'
  | 'no_wasm'
  /** Argon2 could not run, which is most often for want of memory. */
  | 'cannot_stretch';

export class VaultError extends Error {
  constructor(readonly code: VaultErrorCode) {
    super(code);
  }
}

export const isVaultError = (error: unknown, code: VaultErrorCode): boolean =>
  error instanceof VaultError && error.code === code;
