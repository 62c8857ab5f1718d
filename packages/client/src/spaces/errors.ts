import { type ErrorCode, KeywardError } from '../errors.ts';
import type { Refusal } from './state.ts';
import type { Member } from './types.ts';

const ADVICE = {
  no_space: 'The store has no space with this id.',
  not_member: 'This person is not a member of the space. An admin can add them.',
  not_joined:
    'This person has not accepted the space. If `canJoin`, ask whether they expect it from `addedBy`, then call join() with `{ from: { sub: addedBy } }`. Otherwise an admin must remove them, and add them again.',
  unconfirmed:
    'Only a key that this person has since replaced accepted the space, and a thief could have had it. Show `members`, and if they know the space, open it with `{ confirm: error.confirmation }`.',
  displaced:
    'The space lists this person under a key that is not theirs. An admin must remove them, and add them again.',
  not_allowed: "This member's role or key does not allow it.",
  conflict: 'The change does not fit the space as it now is. `reason` says why.',
  busy: 'The store kept saying that the next place in the log was taken. Try again.',
  full: 'The space has reached a limit. Move to a new one.',
  rolled_back:
    "The store's log does not extend the one that this device has seen. Its operator can put back exportLog().",
  forked: "This record follows an entry that is not in this device's log. The store has lost it, or shows two logs.",
  invalid_log:
    'The log has an invalid entry at `position`, so nothing more can be written. Its operator must take it out.',
  invalid_entry: 'This entry cannot follow the log. `reason` says why.',
  invalid_record: 'This record was not written by someone who could write it. Do not use it.',
  invalid_link: 'This link is incomplete, or has been used or removed. Ask for a new one.',
  invalid_proof: 'This is not a current proof of a link, for this space and this server.',
  expired: 'This link has expired. Ask for a new one.',
  stale: 'This was encrypted under an epoch that is now spent. Call refresh(), and encrypt it again.',
  bad_seal:
    "The key of this epoch did not open, through the fault of `author`. Another member's next write may mend it.",
};

export type SpaceErrorCode = keyof typeof ADVICE;

interface Fields {
  not_joined: {
    /** The `sub` of the admin who added them. */
    addedBy: string;
    /** False if the space lists no key of theirs, as after they lost their keys. `join` would throw `displaced`. */
    canJoin: boolean;
  };
  unconfirmed: { members: Member[]; confirmation: string };
  conflict: { reason: Refusal };
  invalid_log: { position: number; reason: Refusal };
  invalid_entry: { reason: Refusal };
  bad_seal: { author: string };
}

type FieldsOf<Code> = Code extends keyof Fields ? Fields[Code] : unknown;

export type SpaceFailure = {
  [Code in SpaceErrorCode]: { code: Code; contact?: undefined; retryAfter?: undefined } & FieldsOf<Code>;
}[SpaceErrorCode];

export const spaceError = <Code extends SpaceErrorCode>(
  code: Code,
  details?: { detail?: string; cause?: unknown } & FieldsOf<Code>,
): KeywardError => new KeywardError(code, { ...details, advice: ADVICE[code] });

/** What a store threw. The code of a refusal by the app's server is kept, and anything else means no answer. */
export function storeError(cause: unknown): KeywardError {
  if (cause instanceof KeywardError && cause instanceof Error) return cause;
  const {
    code = '',
    retryAfter = 60,
    reason,
  } = (cause ?? {}) as { code?: string; retryAfter?: number; reason?: Refusal };
  if (code === 'rate_limited') return new KeywardError(code, { retryAfter, cause });
  if (code === 'signed_out') return new KeywardError(code, { cause });
  if (Object.hasOwn(ADVICE, code)) {
    return new KeywardError(code as ErrorCode, {
      advice: ADVICE[code as SpaceErrorCode],
      cause,
      ...(reason && { reason }),
    });
  }
  return new KeywardError('unavailable', { advice: "The app's store of spaces gave no answer. Try again.", cause });
}
