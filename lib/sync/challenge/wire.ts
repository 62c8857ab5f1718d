import { z } from 'zod';

export const CHALLENGE_TYPE = 'PWDv1r1';

export const KEYCHAIN_BYTES = 1024 * 1024;

const hexBytes = (count: string, error: string) =>
  z.string(error).regex(new RegExp(`^(?:[0-9a-fA-F]{2}){${count}}$`), error);

const salt = (count: string) => hexBytes(count, 'Salts invalid');

/** Checked only where it is needed, and there a missing one is a wrong one. */
const presentedSecret = z.unknown().optional().describe('64 hex digits.');

export const newChallenge = z.object({
  secret: hexBytes('32', 'Secret invalid'),
  data: z.tuple([salt('256,2048'), salt('64'), salt('16')], 'Salts invalid'),
  oldSecret: presentedSecret,
});

export const challengeAnswer = z.object({ challenge: presentedSecret });

const keychainText = (pattern: RegExp) => z.string('Keychain invalid').regex(pattern, 'Keychain invalid');

export const newKeychain = z.object({
  id: keychainText(/^[A-Za-z0-9][\w.-]{0,63}$/),
  data: keychainText(/^[ -~]+$/),
});

export const resetRequest = z.object({
  code: z.string('Reset code malformed').max(200, 'Reset code malformed').nullish(),
});

export const success = z.object({ success: z.literal(true) });

export const challengeView = z.object({
  salts: z.array(z.string()),
  type: z.literal(CHALLENGE_TYPE),
  token: z.literal(CHALLENGE_TYPE),
});

export const requirementsView = z.object({ challenge: challengeView.optional() });

export const openedView = success.extend({
  keys: z.union([z.record(z.string(), z.string()), z.array(z.never())]).describe('With no keychain, an empty list.'),
});

export const resetView = z.object({
  status: z.enum(['accepted', 'ok']).describe('"accepted" comes with status 202 and the code to send back.'),
  code: z.string().optional(),
});
export type ResetView = z.infer<typeof resetView>;
