import { z } from 'zod';
import { base64Bytes } from '@/lib/platform/http/fields';
import { COST_CEILING } from '@/lib/vault-formats/parameters';
import { hashParamsOf } from './index';
import type { Account } from './schema';

const ENVELOPE_BYTES = 1024 * 1024;

/** JSON can spend six bytes on each byte of an envelope. */
export const ENVELOPE_BODY_LIMIT = 6 * ENVELOPE_BYTES + 128 * 1024;

const cost = (name: keyof typeof COST_CEILING) => z.int().min(1).max(COST_CEILING[name]);

export const hashParameters = z.object({
  memory: cost('memory'),
  iterations: cost('iterations'),
  parallelism: cost('parallelism'),
  salt_base64: base64Bytes(8, 128),
  scheme: z
    .string()
    .regex(/^[\w.-]{1,64}$/)
    .optional(),
});

export const passwordHash = z.object({ params: hashParameters, hash_base64: base64Bytes(16, 128) });

export const envelopeText = z
  .string()
  .refine((text) => Buffer.byteLength(text) <= ENVELOPE_BYTES, 'must be 1 MiB at most');

export const envelopeVersion = z.int32();

/** Printable ASCII that only browsers interpret. */
export const opaqueText = (max: number) =>
  z
    .string()
    .max(max)
    .regex(/^[ -~]+$/, 'must be printable ASCII');

export const keyringProof = z.object({ proof: base64Bytes(32, 32) });

/** Sent beside an envelope by clients that use Keyward's vault format. */
export const keyring = z.object({ data: opaqueText(64 * 1024), ...keyringProof.shape });
export type KeyringInput = z.infer<typeof keyring>;

export const newAccount = z.object({
  prehashed_password: passwordHash,
  backup_data: envelopeText,
  keyring: keyring.optional(),
});

export const passwordReset = newAccount.extend({
  /** The new envelope holds the same keys. It needs `keyring`, and its version must be the current one plus 1. */
  keep_keys: z.object({ backup_version: envelopeVersion }).optional(),
});
export type PasswordReset = z.infer<typeof passwordReset>;

export const firstPassword = newAccount.extend({ backup_version: envelopeVersion, keyring });

export const passwordChange = z.object({
  old_prehashed_password: passwordHash,
  new_prehashed_password: passwordHash,
  backup_data: envelopeText,
  backup_version: envelopeVersion,
  keyring: keyring.optional(),
  /** Affects only the wording of the owner's mail, and only if the costs did rise to the default. */
  costs_only: z.boolean().optional(),
});

export const envelopeUpdate = z.object({ data: envelopeText, version: envelopeVersion, keyring: keyring.optional() });

export const envelopeView = z.object({ data: z.string(), version: z.int() });

export const accountView = z.object({
  id: z.uuid(),
  prehashed_password: z.object({ params: hashParameters }),
  backup_data: z.string(),
  backup_version: z.int(),
});

export function viewAccount(account: Account): z.infer<typeof accountView> {
  const { id, envelope, envelopeVersion } = account;
  return {
    id,
    prehashed_password: { params: hashParamsOf(account) },
    backup_data: envelope,
    backup_version: envelopeVersion,
  };
}
