import { eq } from 'drizzle-orm';
import { z } from 'zod';
import { archiveVault } from '@/lib/keys/archives';
import { installVault } from '@/lib/keys/envelope';
import { approvals } from '@/lib/keys/schema';
import { dropKeyShares } from '@/lib/keys/shares';
import { resetKeyWraps, wrapData } from '@/lib/keys/wraps';
import { endAccess } from '@/lib/lifecycle/access/end';
import { withOldPassword } from '@/lib/lifecycle/password';
import { checkProof, hasProof, versionConflict } from '@/lib/people/accounts';
import { isPassword, underPassword, withoutPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import { envelopeText, envelopeVersion, keyring, keyringProof, passwordHash } from '@/lib/people/accounts/wire';
import { reissueBackupCodes } from '@/lib/people/factors/backup-codes';
import { livesOnPasskey } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import { type IssuedSession, issueSession, provedBy } from '@/lib/people/sessions';
import { type AccountSession, notSignedIn } from '@/lib/people/sessions/guards';
import { lockAccountOf } from '@/lib/people/sessions/lock';
import { DAY } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, spend } from '@/lib/platform/limits';
import { replacePublished } from '@/lib/signin/directory';
import { directoryEntry } from '@/lib/signin/directory/wire';
import { keepWaysIn } from './ways-in';

/** Each leaves a retained vault behind. It is counted for a session, so that a thief cannot use up the owner's. */
const REPLACEMENTS: Limit = { name: 'key-replacement', max: 10, seconds: DAY };

export const keyReplacement = keyringProof.extend({
  backup_version: envelopeVersion,
  keyring,
  recovery_wrap: wrapData,
  password: z
    .object({ old_prehashed_password: passwordHash, prehashed_password: passwordHash, backup_data: envelopeText })
    .optional()
    .describe('Required of an account that has a password, and refused of any other.'),
  directory: z.array(directoryEntry).max(1000).optional().describe("The new public keys of the account's entries."),
  keep: z.array(z.string().max(64)).max(300).describe('The ids of the ways in that stay. Every other one is removed.'),
});
export type KeyReplacement = z.infer<typeof keyReplacement>;

export const replacedKeys = z.object({
  access_token: z.string().describe("The session's new token. The old one no longer works."),
  recovery_codes: z.array(z.string()),
});

const notNew = (field: string, what: string): ApiError =>
  new ApiError('bad_request', 'body', `The ${what} must be a new one.`, { [field]: 'unchanged' });

function checkReplacement(before: Account, input: KeyReplacement): void {
  if (input.backup_version !== before.envelopeVersion + 1) throw versionConflict(before);
  // Where another client has written the vault since, the stored proof may not be its own, and the password answers for it.
  const proofIsCurrent = before.keyringProof !== null && !before.keyringOutdated;
  if (proofIsCurrent || !input.password) checkProof(before, input);
  if (hasProof(before, input.keyring)) throw notNew('keyring', 'vault key');
  if (input.password && isPassword(before, input.password.prehashed_password)) throw notNew('password', 'password');
}

/** After a theft: new keys, and nothing left that opened the old ones or could act for the person, but this session. */
export function replaceKeys(
  session: AccountSession,
  input: KeyReplacement,
  browserHashes: Buffer[],
): Promise<{ issued: IssuedSession; backupCodes: string[] }> {
  const { person } = session;
  const { password, keyring } = input;
  return withOldPassword(person, password?.old_prehashed_password, async (before) => {
    await lockAccountOf(session);
    checkReplacement(before, input);
    await spend([REPLACEMENTS, session.id]);
    await archiveVault(before, { recovered: true });
    await keepWaysIn(session, input.keep);

    await installVault(before, password ? underPassword({ ...password, keyring }) : withoutPassword(keyring));
    await resetKeyWraps(before.id, input.recovery_wrap);
    await replacePublished(before, keyring.proof, input.directory ?? []);
    await dropKeyShares(before.id);
    await db.delete(approvals).where(eq(approvals.accountId, before.id));
    await endAccess(person, 'keysReplaced', { sessionId: session.id, browserHashes });
    const backupCodes = livesOnPasskey(person) && !person.factors.totp ? [] : await reissueBackupCodes(person);
    await announce(person, 'keys.replaced');

    // The thief may have a copy of this very token.
    const issued = await issueSession(person.id, provedBy(session), session);
    if (!issued) throw notSignedIn();
    return { issued, backupCodes };
  });
}
