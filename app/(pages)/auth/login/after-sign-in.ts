import { isUnanswered, request } from '@/app/ui/api';
import { hasOnlyOlderKeys } from '@/app/vault-ui/newest-key';
import type { PasskeyOpener } from '@/app/vault-ui/passkeys';
import type { Password } from '@/app/vault-ui/password';
import { dropDraft, showsFirstKeys, standingOf } from '@/app/vault-ui/recovery-draft';
import { changePassword } from '@/app/vault-ui/rewrap';
import type { OpenVault } from '@/app/vault-ui/store';
import { fetchLocked, type LockedVault, mendWrap, openFromThisBrowser } from '@/app/vault-ui/store';
import { rememberKey } from '@/app/vault-ui/this-browser';
import { type Locked, openByOpener, openByPassword } from '@/app/vault-ui/unlock';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import type { HandedVault } from '@/lib/signin/login/wire';
import { type HashParameters, isWeakerThanDefault, SCHEME } from '@/lib/vault-formats/parameters';
import type { Vault } from '@/lib/vault-formats/vault';
import type { Opener } from '@/lib/vault-formats/wraps';
import type { LoginApi } from './login-api';

/** What the steps of a login came across that opens the vault. It lives in the page's memory alone. */
export interface Secrets {
  password?: { typed: Password; params: HashParameters };
  passkey?: PasskeyOpener;
  /** For a vault that may be this page's own, stored by a request whose answer was lost. */
  recoveryKey?: Opener;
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
  const { password, passkey, recoveryKey, unlocked, vault = unlocked } = secrets;
  if (vault) return vault;
  if (password) return openByPassword(locked.data, password.typed);
  const opener = recoveryKey ?? passkey;
  return (await (opener && openByOpener(locked, opener).catch(() => undefined))) ?? openFromThisBrowser(accountId);
}

/** Signing in does not depend on higher costs, so a failure only puts them off until the next sign-in. */
async function raiseCosts(accountId: string, { key }: Vault, { password }: Secrets): Promise<void> {
  if (password?.params.scheme !== SCHEME || !isWeakerThanDefault(password.params)) return;
  await changePassword(accountId, password.typed, password.typed, { key, costsOnly: true }).catch((error: unknown) =>
    console.warn('The vault stays as it was.', error),
  );
}

/** Loaded while the person types, where an app wants its key. */
export const loadDelivery = () => import('@/app/vault-ui/deliver');

/** If the key cannot be delivered from here, the consent page takes over. */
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

async function holderNow(): Promise<VaultOwner | undefined> {
  const claims = await request('GET', '/auth/userinfo').catch((error: unknown) =>
    isUnanswered(error) ? Promise.reject(error) : undefined,
  );
  return claims?.aid ? { accountId: claims.aid, email: claims.email ?? '' } : undefined;
}

export interface Settled {
  holder: VaultOwner;
  locked?: LockedVault;
  vault?: Vault;
  /** The app has its key. */
  delivered: boolean;
  /** This browser was showing a recovery key for the account, which is not confirmed yet. */
  keyIsPending: boolean;
  /** This browser showed a recovery key for first keys, but the account now has other keys. */
  keyIsVoid: boolean;
}

async function isKeyVoid(locked: LockedVault | undefined): Promise<boolean> {
  // An account without a recovery key is offered a new one, and that sheet already says that the shown key is void.
  if (!showsFirstKeys() || !locked?.wraps.some(({ credential_id }) => credential_id === null)) return false;
  const claims = await request('GET', '/auth/userinfo').catch(() => undefined);
  if (standingOf(`first-keys ${claims?.sub}`, locked.wraps) !== 'pending') return false;
  dropDraft(`first-keys ${claims?.sub}`);
  return true;
}

/**
 * Opens the vault with what the login gathered, so that no app has to ask again. A vault that does not open stops no
 * sign-in: the envelope can be another client's, or out of this session's reach.
 */
export async function settleVault(api: LoginApi, secrets: Secrets, handed?: HandedVault): Promise<Settled | undefined> {
  const holder = handed ? { accountId: handed.account_id, email: handed.email } : await holderNow();
  if (!holder) return undefined;
  const { accountId } = holder;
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
  const keyIsPending = standingOf(`account ${accountId}`, locked?.wraps) === 'pending';
  return { holder, locked, vault, delivered, keyIsPending, keyIsVoid: await isKeyVoid(locked) };
}
