import { asSession, isUnanswered, Refusal } from '@/app/ui/api';
import type { KeyReplacement } from '@/lib/lifecycle/new-keys/replace';
import type { DirectoryEntry } from '@/lib/signin/directory/wire';
import { newParameters } from '@/lib/vault/password';
import { deriveSharingKeys } from '@/lib/vault/sharing';
import type { Vault } from '@/lib/vault/vault';
import { proofOf, withNewKeys } from '@/lib/vault/vault';
import { type Draft, draftVault } from './bare-vault';
import { type Password, sealUnder } from './password';
import { fetchParameters } from './rewrap';
import { fetchEnvelope, type OpenVault, reopen } from './store';
import { rememberKey } from './this-browser';
import { openByPassword } from './unlock';

/** New keys that are ready to send. Nothing has changed until then. */
export interface Replacement extends Pick<Draft, 'vault' | 'recoveryKey'> {
  body: Omit<KeyReplacement, 'keep'>;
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

export async function replacementOf(accountId: string, before: OpenVault): Promise<Replacement> {
  const { body, ...draft } = await draftVault(withNewKeys(before));
  const directory = await directoryFor(accountId, draft.vault);
  return {
    ...draft,
    body: { ...body, directory, proof: await proofOf(before.key), backup_version: before.version + 1 },
  };
}

/** The current password opens the vault, so a mistyped one shows before a recovery key is saved. */
export async function underNewPassword(accountId: string, current: Password, next: Password): Promise<Replacement> {
  const [{ data, version }, before] = await Promise.all([fetchEnvelope(accountId), fetchParameters(accountId)]);
  const replacement = await replacementOf(accountId, { ...(await openByPassword(data, current)), version });
  const params = newParameters();
  const password = {
    old_prehashed_password: await current.hash(before),
    // As the client that set it expects.
    prehashed_password: await next.hash({ ...params, scheme: before.scheme }),
    backup_data: (await sealUnder(next, replacement.vault, params)).backup_data,
  };
  return { ...replacement, body: { ...replacement.body, password } };
}

/** Returns the new backup codes, or nothing where the answer that held them was lost. */
export async function sendReplacement(
  accountId: string,
  { vault, body }: Replacement,
  keep: string[],
  trusted: boolean,
): Promise<string[] | undefined> {
  const answer = await asSession('PUT', `/accounts/${accountId}/keys`, {
    ...body,
    keep,
  }).catch(async (error: unknown) => {
    // This try or an earlier one may have arrived. The stored vault tells, unless the session's new token was lost too.
    await reopen(accountId, vault.key).catch((later: unknown) => {
      throw isUnanswered(error) && later instanceof Refusal && later.status === 401 ? later : error;
    });
  });
  await rememberKey(accountId, { ...vault, version: body.backup_version }, { trusted });
  return answer?.recovery_codes;
}
