import { isUtf8 } from 'node:buffer';
import { z } from 'zod';
import { normaliseEmail } from '@/lib/people/identities/email';
import { line, uuid } from '@/lib/platform/http/fields';
import { withoutSeparators } from '@/lib/platform/i18n/separators';
import { fromHex } from './protocol/kdf';
import { isDegenerate, SRP_TYPE, toInteger } from './protocol/srp';
import { STRETCHING_TYPE } from './protocol/stretch';

const hexDigits = (count: string, error: string) => z.string().regex(new RegExp(`^[0-9a-fA-F]{${count}}$`), error);

const hex = (bytes: number) => hexDigits(`${2 * bytes}`, `must be ${2 * bytes} hex digits`).toLowerCase();

const hexEmail = z
  .string()
  .regex(/^([0-9a-fA-F]{2}){1,512}$/, 'must be the hex of an address in UTF-8')
  .transform((digits, context) => {
    const spelling = fromHex(digits);
    const normal = isUtf8(spelling) && normaliseEmail(spelling.toString());
    if (normal) return { spelling, normal };
    context.addIssue({ code: 'custom', input: digits, message: 'must be the hex of an address in UTF-8' });
    return z.NEVER;
  });

const cost = z.int32().positive();

const passwordStretching = z.object({
  type: z.literal(STRETCHING_TYPE),
  PBKDF2_rounds_1: cost,
  scrypt_N: cost.refine((N) => N > 1 && (N & (N - 1)) === 0, 'must be a power of 2'),
  scrypt_r: cost,
  scrypt_p: cost,
  PBKDF2_rounds_2: cost,
  salt: hex(32),
});

const srp = z.object({ type: z.literal(SRP_TYPE), salt: hex(32) });

export const isVerifier = (bytes: Buffer): boolean => !isDegenerate(toInteger(bytes));

const verifier = hex(256).transform(fromHex).refine(isVerifier, 'must not be 0, 1 or -1 modulo N');

export const byEmail = z.object({ email: hexEmail });

export const newAccount = byEmail.extend({ srp: srp.extend({ verifier }), passwordStretching });

export const accountReset = z.object({ bundle: hex(288).transform(fromHex), srp, passwordStretching });

export const srpProof = z.object({
  srpToken: z.string().max(64),
  // Some clients drop its leading zeros.
  A: hexDigits('1,512', 'must be 512 hex digits at most').transform((digits) => BigInt(`0x${digits}`)),
  M: hex(32).transform(fromHex),
});

const device = z.object({ name: line(100).optional(), type: line(32).optional() });
export type DeviceInput = z.infer<typeof device>;

export const newSession = z.object({ device: device.optional() });

export const passwordSignIn = byEmail.extend({ password: z.string().min(1).max(4096), ...newSession.shape });

/** A code of the wrong shape is a wrong code like any other. What people paste around one is dropped. */
const code = z
  .unknown()
  .refine((value) => value !== undefined)
  .transform((value) => (typeof value === 'string' || typeof value === 'number' ? String(value) : ''))
  .transform((text) => withoutSeparators(text).toLowerCase());

export const emailVerification = z.object({ uid: uuid, code });

export const resetCode = z.object({ code });

const decimal = z.string().regex(/^[0-9]{1,1240}$/, 'must be a decimal number of 4096 bits at most');
const hexNumber = hexDigits('1,1024', 'must be a hex number of 4096 bits at most');
const absent = z.never('does not belong to this algorithm').optional();

const publicKey = z.discriminatedUnion('algorithm', [
  z.looseObject({ algorithm: z.literal('RS'), n: decimal, e: decimal, y: absent, p: absent, q: absent, g: absent }),
  z.looseObject({
    algorithm: z.literal('DS'),
    y: hexNumber,
    p: hexNumber,
    q: hexNumber,
    g: hexNumber,
    n: absent,
    e: absent,
  }),
]);

export const certificateRequest = z.object({
  publicKey,
  duration: z.int().min(0).max(86_400_000).describe('In milliseconds.'),
});

export const empty = z.object({});

export const bundleView = z.object({ bundle: z.string() });

export const exchangeView = z.object({
  srpToken: z.uuid(),
  email: z.string(),
  srp: srp.extend({ B: z.string() }),
  passwordStretching,
});

export const devicesView = z.object({
  devices: z.array(z.object({ id: z.uuid(), type: z.string(), name: z.string() })),
});

export const statusView = z.object({ email: z.string(), verified: z.boolean() });

export const forgotView = z.object({
  forgotPasswordToken: z.string(),
  ttl: z.int(),
  codeLength: z.int(),
  tries: z.int(),
});
