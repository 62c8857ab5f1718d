import { asSession, isUnanswered, Refusal } from '@/app/ui/api';
import type { KeyReplacement } from '@/lib/lifecycle/new-keys/replace';
import type { DirectoryEntry } from '@/lib/signin/directory/wire';
import { newParameters } from '@/lib/vault-formats/password';
import { parseRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { deriveSharingKeys } from '@/lib/vault-formats/sharing';
import type { Vault } from '@/lib/vault-formats/vault';
import { proofOf, withNewKeys } from '@/lib/vault-formats/vault';
import { bareBody, type Draft } from './bare-vault';
import { type Password, sealUnder } from './password';
import { draftRecoveryKey, noteWrap } from './recovery-draft';
import { fetchParameters } from './rewrap';
import { sessionKey } from './shown';
import { fetchEnvelope, fetchLocked, type OpenVault } from './store';
import { rememberKey } from './this-browser';
import { openByOpener, openByPassword } from './unlock';

/** New keys that are ready to send. Nothing has changed until then. */
export interface Replacement extends Omit<Draft, 'body'> {
  /** How many of the old master keys the new vault lacks. */
  leftOut: number;
  body: Omit<KeyReplacement, 'keep'>;
}

/** Who replaces their keys. */
export interface Replacer {
  accountId: string;
  /** When this session last signed in. A recovery key that was shown before that may have been shown to the thief. */
  signedInAt: string;
}

async function directoryFor(accountId: string, vault: Vault): Promise<DirectoryEntry[]> {
  const places = await asSession('GET', `/accounts/${accountId}/directory`);
  return Promise.all(
    places.map(async (place) => ({
      ...place,
      keys: await deriveSharingKeys(vault, { identityId: place.identity_id, keyGroup: place.key_group }),
    })),
  );
}

export async function replacementOf({ accountId, signedInAt }: Replacer, before: OpenVault): Promise<Replacement> {
  const vault = withNewKeys(before);
  const directory = await directoryFor(accountId, vault);
  const { value: recoveryKey, displaced } = await draftRecoveryKey(
    `replacement ${accountId}`,
    await sessionKey(signedInAt),
  );
  const leftOut = before.masterKeys.length + 1 - vault.masterKeys.length;
  const body = { ...(await bareBody(vault, recoveryKey)), directory, leaves_keys_out: leftOut > 0 };
  return {
    vault,
    recoveryKey,
    displaced,
    leftOut,
    body: { ...body, proof: await proofOf(before.key), backup_version: before.version + 1 },
  };
}

/** The current password opens the vault, so a mistyped one shows before a recovery key is saved. */
export async function underNewPassword(who: Replacer, current: Password, next: Password): Promise<Replacement> {
  const { accountId } = who;
  const [{ data, version }, before] = await Promise.all([fetchEnvelope(accountId), fetchParameters(accountId)]);
  const replacement = await replacementOf(who, { ...(await openByPassword(data, current)), version });
  const params = newParameters();
  const password = {
    old_prehashed_password: await current.hash(before),
    // The scheme stays, since the client that set the password expects it.
    prehashed_password: await next.hash({ ...params, scheme: before.scheme }),
    backup_data: (await sealUnder(next, replacement.vault, params)).backup_data,
  };
  return { ...replacement, body: { ...replacement.body, password } };
}

/** Returns the new backup codes, or nothing where this page never got the answer that held them. */
export async function sendReplacement(
  accountId: string,
  { vault, recoveryKey, body }: Replacement,
  keep: string[],
  trusted: boolean,
): Promise<string[] | undefined> {
  noteWrap(`replacement ${accountId}`, body.recovery_wrap);
  try {
    const answer = await asSession('PUT', `/accounts/${accountId}/keys`, { ...body, keep });
    await rememberKey(accountId, { ...vault, version: body.backup_version }, { trusted });
    return answer.recovery_codes;
  } catch (error) {
    // This try, an earlier one or another tab's may have been stored. The new recovery key then opens the vault, which
    // can be checked unless the session's new token was lost too.
    const stored = await openByRecoveryKey(accountId, recoveryKey).catch((later: unknown) => {
      throw isUnanswered(error) && later instanceof Refusal && later.status === 401 ? later : error;
    });
    await rememberKey(accountId, stored, { trusted });
    return undefined;
  }
}

async function openByRecoveryKey(accountId: string, recoveryKey: string): Promise<OpenVault> {
  const locked = await fetchLocked(accountId);
  return { ...(await openByOpener(locked, await parseRecoveryKey(recoveryKey))), version: locked.version };
}
