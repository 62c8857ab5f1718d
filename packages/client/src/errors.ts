import type { SpaceFailure } from './spaces/errors.ts';
import type { Contact } from './types.ts';

const ADVICE = {
  misuse: 'The library was called wrongly.',
  unsupported:
    'This device lacks something that the library needs. A browser must be current, on HTTPS, and allow site data.',
  unavailable:
    'Keyward could not be reached. Try again; if it lasts, check the issuer and that this origin is registered.',
  rate_limited: 'Keyward has had too many requests from this person. Try again after `retryAfter` seconds.',
  refused: "Keyward refused the request. The app's page under /admin/apps lists the causes.",
  cancelled: 'The sign-in was declined or left unfinished. Offer it again.',
  popup_blocked: 'The browser blocked the popup. Call signIn() straight from a click, or sign in by redirect.',
  signed_out: 'The session has ended. Sign in again.',
  key_reset:
    'The key is not the one that this device knew, and does not bring that one along. Ask the person whether they ' +
    'reset their password, and if so repeat the call with `acceptReset: true`.',
  unknown_key:
    'This was encrypted for someone else, or to a key that is not here. Keep it: it may open after a new sign-in, ' +
    'or once the person has restored their older keys.',
  old_key:
    'These pins were exported under a key that has since been replaced, so a thief could have made them. Export anew.',
  invalid_token: 'The token is missing, has ended, or is not for this app. Answer 401, or 400 to a logout.',
  damaged: 'This is not a ciphertext of the expected kind, or it was altered. Get it again from where it is stored.',
  too_large: 'This is too large for one string: 400 MB to encrypt, and about half that to share. Use encryptFile().',
  not_text: 'The data is not UTF-8 text. Read it with decryptBytes() or openBytes().',
  wrong_context: 'This was not encrypted for this context. It may have been moved from another record: do not use it.',
  wrong_recipient: 'This message was written for someone else, and passed on. Do not use it.',
  wrong_sender: 'This message does not come from the expected sender. Do not use it.',
  unverified: 'No known key of the sender signed this. To read it all the same, pass `allowUnverified: true`.',
  not_found: 'Nobody by that name shares in this app. Ask them to sign in to it first.',
  contact_changed:
    "This person's keys are not the pinned ones. Have `contact.fingerprint` compared with theirs, then pass " +
    '`contact` to trust().',
};

type CoreCode = keyof typeof ADVICE;

export type ErrorCode = CoreCode | SpaceFailure['code'];

interface Details {
  detail?: string;
  cause?: unknown;
  contact?: Contact;
  retryAfter?: number;
  /** For the code of another entry point, whose texts the main one does not carry. */
  advice?: string;
}

/** Checking `code` tells the compiler which other fields there are. */
type Failure =
  /** `contact` is the person as the directory now has them. */
  | { code: 'contact_changed'; contact: Contact; retryAfter?: undefined }
  /** `retryAfter` is in seconds. */
  | { code: 'rate_limited'; contact?: undefined; retryAfter: number }
  | { code: Exclude<CoreCode, 'contact_changed' | 'rate_limited'>; contact?: undefined; retryAfter?: undefined }
  | SpaceFailure;

/** Every failure of the library. `code` is for the program, and `message` tells its developer what to do. */
export type KeywardError = Error & Readonly<Failure>;

export const KeywardError = class KeywardError extends Error {
  override readonly name = 'KeywardError';

  /** Holds across copies of the library, such as a standalone file beside a bundle. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return (value as Error | undefined)?.name === 'KeywardError';
  }

  constructor(code: ErrorCode, { detail, cause, advice = ADVICE[code as CoreCode], ...fields }: Details = {}) {
    super(detail ? `${advice} (${detail})` : advice, cause === undefined ? {} : { cause });
    Object.assign(this, { code, ...fields });
  }
} as unknown as new (
  code: ErrorCode,
  details?: Details,
) => KeywardError;

export const hasCode = (error: unknown, ...codes: ErrorCode[]): boolean =>
  error instanceof KeywardError && codes.includes(error.code);

/** Runs `work`, and gives a failure of the platform or of a dependency this code. */
export async function failingAs<T>(code: ErrorCode, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    throw cause instanceof KeywardError ? cause : new KeywardError(code, { cause });
  }
}

export function requireText(name: string, value: unknown): asserts value is string {
  if (typeof value !== 'string' || value === '') {
    throw new KeywardError('misuse', { detail: `${name} must be a string that is not empty` });
  }
}
