import { eq } from 'drizzle-orm';
import { z } from 'zod';
import { endAccess } from '@/lib/lifecycle/access/end';
import { withOldPassword } from '@/lib/lifecycle/password';
import { checkProof, hasProof, versionConflict } from '@/lib/people/accounts';
import { isPassword, underPassword, withoutPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import { envelopeText, envelopeVersion, keyring, keyringProof, passwordHash } from '@/lib/people/accounts/wire';
import { countBackupCodes, reissueBackupCodes } from '@/lib/people/factors/backup-codes';
import { livesOnPasskey, type Person } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import { type IssuedSession, issueSession, provedBy, subjectOf } from '@/lib/people/sessions';
import { type AccountSession, notSignedIn } from '@/lib/people/sessions/guards';
import { DAY } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, spend } from '@/lib/platform/limits';
import { replacePublished } from '@/lib/signin/directory';
import { directoryEntry } from '@/lib/signin/directory/wire';
import { archiveVault } from '@/lib/vault-storage/archives';
import { installVault } from '@/lib/vault-storage/envelope';
import { approvals } from '@/lib/vault-storage/schema';
import { dropKeyShares } from '@/lib/vault-storage/shares';
import { resetKeyWraps, wrapData } from '@/lib/vault-storage/wraps';
import { keepWaysIn } from './strike';

/** Each replacement leaves a retained vault behind. */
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
  leaves_keys_out: z
    .boolean()
    .optional()
    .describe(
      'The new vault lacks some of the old master keys, so the old vault stays as an archive and is never erased.',
    ),
  keep: z.array(z.string().max(64)).max(500).describe('The ids of the ways in that stay. Every other one is removed.'),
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

/** The recovery key stands in for a passkey that is an account's only lock. Codes that someone made anyway must still end. */
const needsBackupCodes = async (person: Person): Promise<boolean> =>
  !livesOnPasskey(person) || person.factors.totp || (await countBackupCodes(person)) > 0;

/** After a theft: new keys, and nothing left that opened the old ones or could act for the person, but this session. */
export function replaceKeys(
  caller: AccountSession,
  input: KeyReplacement,
  browserHashes: Buffer[],
): Promise<{ issued: IssuedSession; backupCodes: string[] }> {
  const { password, keyring } = input;
  return withOldPassword(caller, password?.old_prehashed_password, async (session, before) => {
    const { person } = session;
    checkReplacement(before, input);
    await spend([REPLACEMENTS, subjectOf(session)]);
    await archiveVault(before, { recovered: !input.leaves_keys_out });
    await keepWaysIn(session, input.keep);

    await installVault(before, password ? underPassword({ ...password, keyring }) : withoutPassword(keyring));
    await resetKeyWraps(before, input.recovery_wrap);
    await replacePublished(before, keyring.proof, input.directory ?? []);
    await dropKeyShares(person);
    await db.delete(approvals).where(eq(approvals.accountId, before.id));
    await endAccess(person, 'keysReplaced', { sessionId: session.id, browserHashes });
    const backupCodes = (await needsBackupCodes(person)) ? await reissueBackupCodes(person) : [];
    await announce(person, 'keys.replaced');

    // The thief may have a copy of this very token.
    const issued = await issueSession(person, provedBy(session), session);
    if (!issued) throw notSignedIn();
    return { issued, backupCodes };
  });
}
