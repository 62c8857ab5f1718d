import { hasOnlyOlderKeys } from '@/app/vault/newest-key';
import type { PasskeyOpener } from '@/app/vault/passkeys';
import type { Password } from '@/app/vault/password';
import { changePassword } from '@/app/vault/rewrap';
import type { OpenVault } from '@/app/vault/store';
import { fetchLocked, type LockedVault, mendWrap, openFromThisBrowser } from '@/app/vault/store';
import { rememberKey } from '@/app/vault/this-browser';
import { type Locked, openByOpener, openByPassword } from '@/app/vault/unlock';
import type { HandedVault } from '@/lib/signin/login/wire';
import { type HashParameters, isWeakerThanDefault, SCHEME } from '@/lib/vault/parameters';
import type { Vault } from '@/lib/vault/vault';
import type { LoginApi } from './login-api';

/** What the steps of a login came across that opens the vault. It lives in the page's memory alone. */
export interface Secrets {
  password?: { typed: Password; params: HashParameters };
  passkey?: PasskeyOpener;
  /** Just made, or recovered for a reset. */
  vault?: Vault;
  /** The reset kept the keys, and with them any recovery key. */
  kept?: boolean;
  /** Opened on request, after the sign-in. */
  unlocked?: Vault;
  /** The person asked that this browser be trusted. */
  trusted?: boolean;
  /** They came in without their passkey. */
  passkeyLost?: boolean;
}

async function open(accountId: string, locked: Locked, secrets: Secrets): Promise<Vault | undefined> {
  const { password, passkey, unlocked, vault = unlocked } = secrets;
  if (vault) return vault;
  if (password) return openByPassword(locked.data, password.typed);
  return (await (passkey && openByOpener(locked, passkey).catch(() => undefined))) ?? openFromThisBrowser(accountId);
}

/** It is not needed to sign in, so a failure only puts it off until the next time. */
async function raiseCosts(accountId: string, { key }: Vault, { password }: Secrets): Promise<void> {
  if (password?.params.scheme !== SCHEME || !isWeakerThanDefault(password.params)) return;
  await changePassword(accountId, password.typed, password.typed, { key, costsOnly: true }).catch((error: unknown) =>
    console.warn('The vault stays as it was.', error),
  );
}

/** Loaded while the person types, where an app wants its key. */
export const loadDelivery = () => import('@/app/vault/deliver');

/** Whatever stands in its way, the consent page deals with. */
async function deliverAtOnce(
  api: LoginApi,
  { account_id: accountId, key_order: order }: HandedVault,
  vault: OpenVault,
): Promise<boolean> {
  if (!order || (await hasOnlyOlderKeys(accountId, vault))) return false;
  const { identity_id: identityId, key_group: keyGroup, keys_jwk: recipient, sharing: shares } = order;
  return loadDelivery()
    .then(({ deliverKey }) =>
      deliverKey(vault, { accountId, identityId, keyGroup, recipient, shares }, (fields) => api.deliver(fields)),
    )
    .then(
      () => true,
      () => false,
    );
}

/**
 * Opens the vault with what the login gathered, so that no app has to ask again. Nothing here may stop a sign-in: the
 * envelope can be another client's, or out of this session's reach.
 */
export async function unlockAfterSignIn(
  api: LoginApi,
  accountId: string,
  secrets: Secrets,
  handed?: HandedVault,
): Promise<{ locked?: LockedVault; vault?: Vault; delivered: boolean }> {
  const locked = handed ? { ...handed, wraps: handed.key_wraps } : await fetchLocked(accountId).catch(() => undefined);
  const vault = locked && (await open(accountId, locked, secrets).catch(() => undefined));
  const found = vault ?? secrets.vault;
  const [delivered = false] = await Promise.all([
    handed && vault && deliverAtOnce(api, handed, { ...vault, version: handed.version }),
    found && rememberKey(accountId, { ...found, version: locked?.version }, secrets),
  ]);
  if (locked && vault) {
    await mendWrap(accountId, locked, vault.key, secrets.passkey);
    await raiseCosts(accountId, vault, secrets);
  }
  return { locked, vault, delivered };
}
