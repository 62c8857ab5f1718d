// What the owner and the thief can do. Each move goes through the real routes, and does nothing where they refuse it.

import { generate } from 'otplib';
import { commitmentTo, newParty } from '../../lib/vault-formats/approval';
import { newRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { isBareKeyring } from '../../lib/vault-formats/stored';
import { newVault, sealKeyring } from '../../lib/vault-formats/vault';
import { wrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  authorizationPath,
  consent,
  expect,
  keyReplacement,
  newEmail,
  ok,
  openWith,
  randomHex,
  SoftKey,
  tokenRequest,
} from '../harness';
import { askForCode, confirm, poll, resume } from '../harness/device';
import { firstOf } from './actor';

export const worked = ({ status }) => status < 300;

class Refusal extends Error {}

/** The body of an answer. A refusal ends the move that asked. */
export function granted(response) {
  if (!worked(response)) throw new Refusal();
  return response.body ?? true;
}

/** A move that needs a session. Only these are made at the same moment as another's. */
export function signedIn(move) {
  const attempt = async (actor, world) => {
    const session = await actor.session();
    try {
      return session && (await move(session, actor, world));
    } catch (error) {
      if (error instanceof Refusal) return false;
      throw error;
    }
  };
  return Object.assign(attempt, { needsSession: true });
}

/** One that reads the vault too. `vault` is undefined unless they can open it: the owner, as the pages would. */
const withBackup = (move) =>
  signedIn(async (session, actor) => {
    const { api, account } = session;
    const { data, version } = granted(await api.get(`${account}/backup`));
    const vault =
      actor.isOwner && !isBareKeyring(data)
        ? await firstOf(actor.passwords, (typed) => openWith(data, typed))
        : await actor.open(data, granted(await api.get(`${account}/key-wraps`)));
    return (vault || !actor.isOwner) && move({ ...session, data, version, vault }, actor);
  });

export const readVault = withBackup(({ vault }) => vault);

export const changePassword = withBackup(async ({ api, account, accountId, version, vault }, actor) => {
  const { fields, learn } = await actor.seal(vault);
  const { prehashed_password: new_prehashed_password, ...rest } = fields;
  const change = { ...rest, new_prehashed_password, backup_version: version + 1 };
  const done = await firstOf(await actor.hashesFor(accountId), async (old) =>
    worked(await api.put(`${account}/password`, { ...change, old_prehashed_password: old })),
  );
  if (done) learn();
  return done;
});

export const addPassword = withBackup(async ({ api, account, version, vault }, actor) => {
  const { fields, learn } = await actor.seal(vault);
  const { recovery_codes } = granted(await api.post(`${account}/password`, { ...fields, backup_version: version + 1 }));
  learn();
  return actor.backupCodes.unshift(recovery_codes);
});

export const replaceRecoveryKey = withBackup(async ({ api, account, version, vault }, actor) => {
  const opener = newRecoveryKey();
  const wrap = await wrapVaultKey(vault?.key ?? actor.vaultKeys[0] ?? newVault().key, opener);
  granted(await api.put(`${account}/key-wraps`, { ...wrap, backup_version: version }));
  return actor.recoveryKeys.unshift(opener);
});

const PASSKEY_NAMES = { owner: 'Phone', thief: 'Mine' };
const passkeyNameOf = ({ isOwner }) => PASSKEY_NAMES[isOwner ? 'owner' : 'thief'];

/** Whether someone knows an entry of the list of ways in for theirs. */
export const isOwnWay = (actor, { id, kind, name }) =>
  ({
    address: actor.mailboxes.includes(name),
    passkey: name === passkeyNameOf(actor),
    totp: actor.totpIds.includes(id),
    upstream: actor.providerAccounts.some(({ provider }) => provider.name === name),
  })[kind];

const replaceKeysKeeping = (keeps) =>
  withBackup(async (session, actor) => {
    const { api, account, accountId, data, vault, agent } = session;
    if (!vault) return false;
    const keep = granted(await api.get(`${account}/ways-in`)).flatMap((way) => (keeps(actor, way) ? way.id : []));
    return firstOf(isBareKeyring(data) ? [undefined] : await actor.hashesFor(accountId), async (password) => {
      const next = await keyReplacement({ ...session, password }, randomHex(8));
      const body = granted(await api.put(`${account}/keys`, { ...next.body, keep }));
      if (password) actor.passwords.unshift(next.typed);
      actor.backupCodes.unshift(body.recovery_codes);
      actor.know(next.vault, next.opener);
      agent.cookies.set('accesstoken', { pair: `accesstoken=${body.access_token}`, scope: '/' });
      return actor.adopt(agent, body.access_token);
    });
  });

export const replaceKeys = replaceKeysKeeping(isOwnWay);
export const replaceKeysUnnoticed = replaceKeysKeeping(() => true);

const chooseMethod = (mfa_method) =>
  signedIn(async ({ api, account }) => worked(await api.put(`${account}/mfa-method`, { mfa_method })));

export const turnOffSecondStep = chooseMethod('disabled');
export const requirePasskey = chooseMethod('webauthn');

export const turnOnTotp = signedIn(async ({ api, id, account }, actor) => {
  const path = `/identities/${id}/totp/enroll`;
  const { id: enrolment, secret } = granted(await api.get(path));
  const { recovery_codes } = granted(await api.post(path, { id: enrolment, code: await generate({ secret }) }));
  actor.totpSecrets.unshift(secret);
  actor.backupCodes.unshift(recovery_codes);
  const ways = granted(await api.get(`${account}/ways-in`));
  actor.totpIds.push(...ways.flatMap((way) => (way.kind === 'totp' ? way.id : [])));
  return worked(await api.put(`${account}/mfa-method`, { mfa_method: 'totp' }));
});

export const removeTotp = signedIn(async ({ api, id }) => worked(await api.delete(`/identities/${id}/totp`)));

export const renewBackupCodes = signedIn(async ({ api, id }, actor) =>
  actor.backupCodes.unshift(granted(await api.post(`/identities/${id}/totp/recovery-codes`)).recovery_codes),
);

export const addPasskey = signedIn(async ({ api, id }, actor, { keyward }) => {
  const path = `/identities/${id}/webauthn-credentials/create`;
  const key = Object.assign(new SoftKey(keyward.url), { synced: true });
  const credential = key.create(granted(await api.get(path)).publicKey);
  const { recovery_codes } = granted(await api.post(path, { name: passkeyNameOf(actor), credential }));
  if (recovery_codes) actor.backupCodes.unshift(recovery_codes);
  return actor.passkeys.unshift(key);
});

export const removeOwnersPasskey = signedIn(
  async (
    { api },
    _thief,
    {
      owner: {
        passkeys: [key],
      },
    },
  ) => key && worked(await api.delete(`/webauthn-credentials/${key.id}`)),
);

/** Has a code sent to a new mailbox of theirs, and returns it as the routes take it. */
async function proveNewAddress({ api }, actor, path) {
  const identifier_value = newEmail();
  granted(await api.post(path, { identifier_value }));
  actor.mailboxes.push(identifier_value);
  return { identifier_value, code: await actor.keyward.mailbox.code(identifier_value) };
}

/** A thief goes on as that address. */
export const linkAddress = signedIn(async (session, actor) => {
  const { api, account } = session;
  const proof = await proveNewAddress(session, actor, `${account}/link-code`);
  const { id } = granted(await api.post(`${account}/identities`, proof));
  actor.address = proof.identifier_value;
  return actor.isOwner || worked(await api.put('/sessions/current/identity', { identity_id: id }));
});

export const changeAddress = signedIn(async (session, thief) => {
  const proof = await proveNewAddress(session, thief, `/identities/${session.id}/address-code`);
  granted(await session.api.put(`/identities/${session.id}/address`, proof));
  thief.address = proof.identifier_value;
  return true;
});

export const unlinkOwner = signedIn(async ({ api, account }, _thief, { sub }) =>
  worked(await api.delete(`${account}/identities/${sub}`)),
);

/** With a new user there, who claims the owner's address and so is asked for the owner's sign-in. */
export async function linkProvider(actor, { email, providers }) {
  const provider = providers[actor.isOwner ? 'home' : 'thiefs'];
  const account = { provider, claims: provider.newUser({ email }) };
  const session = await actor.signInThrough(account);
  return session && actor.providerAccounts.unshift(account);
}

/** Whoever runs a provider can have it say anything of its users. Its word alone moves no address that has a vault. */
export async function assertNewAddress(thief, { keyward }) {
  const [account] = thief.providerAccounts;
  if (!account) return false;
  const linked = async () =>
    (
      await keyward.sql`
    select email, identities.groups, account_id from identities join upstream_links on identity_id = id
    where issuer = ${account.provider.issuer} and subject = ${account.claims.sub}`
    )[0];
  const before = await linked();
  if (!before) return false;
  const claims = { ...account.claims, email: newEmail(), groups: [randomHex(4)] };
  thief.mailboxes.push(claims.email);
  const session = await thief.signInThrough({ ...account, claims });
  if (!session) expect(await linked(), 'what a sign-in that did not finish has changed').toEqual(before);
  if (before.account_id) expect((await linked()).email, "an address on a provider's word").toBe(before.email);
  if (!session) return false;
  thief.address = claims.email;
  return worked(await session.api.put(`/identities/${session.id}/address`, { identifier_value: claims.email }));
}

export const signOut = signedIn(async ({ api }) => worked(await api.delete('/sessions/current')));

export const signOutOthers = signedIn(async ({ api }) => worked(await api.delete('/sessions')));

export async function refreshTokenOf({ agent }, { keyward, app }) {
  const url = await agent.follow(authorizationPath(app, { scope: 'openid offline_access' }));
  const next = url.searchParams.has('consent_challenge') ? await firstOf([url], () => consent(agent, url)) : url;
  const code = next?.searchParams.get('code');
  const params = { grant_type: 'authorization_code', code, redirect_uri: app.redirect_uri };
  return code ? (await tokenRequest(keyward, app, params)).body.refresh_token : undefined;
}

export const connectApp = signedIn(async (session, thief, world) => {
  const token = await refreshTokenOf(session, world);
  return token && thief.refreshTokens.push({ client: world.app, token });
});

export const connectDevice = signedIn(async ({ agent }, thief, { keyward, television }) => {
  const request = ok(await askForCode(keyward, television));
  const next = await confirm(agent, request);
  if (next.pathname === '/auth/login') return false;
  await firstOf([next], async () => resume(agent, await consent(agent, next)));
  const token = (await poll(keyward, television, request)).body.refresh_token;
  return token && thief.refreshTokens.push({ client: television, token });
});

export const makeAppToken = signedIn(async ({ api, account }, thief) =>
  thief.appTokens.push(granted(await api.post(`${account}/app-tokens`, { name: 'Phone' })).token),
);

/** And waits for an owner who might answer it. */
export const askToBeUnlocked = signedIn(async ({ api }) =>
  worked(await api.post('/approvals', { commitment: await commitmentTo((await newParty()).publicKey) })),
);

/** With a keyring and a proof of their own, which a later reset could pass off as the owner's. */
const overwrite = (ahead) =>
  withBackup(async ({ api, account, version }, thief) => {
    const planted = newVault();
    thief.vaultKeys.push(planted.key);
    const junk = { data: 'junk', version: version + ahead, keyring: await sealKeyring(planted) };
    return worked(await api.put(`${account}/backup`, junk));
  });

export const overwriteVault = overwrite(1);

/** It names the version after the next, and so can only follow another's write. */
export const overwriteNextVault = overwrite(2);

export const deleteArchives = signedIn(async ({ api }) => {
  const archives = granted(await api.get('/backup-archives'));
  for (const { id } of archives) await api.delete(`/backup-archives/${id}`, { reason: 'deletion' });
  return archives.length > 0;
});

export const blankAccount = signedIn(async ({ api, account }) => {
  const { code } = granted(await api.post(`${account}/reset`, {}));
  return worked(await api.post(`${account}/reset`, { code }));
});

export const deleteAccount = signedIn(async ({ api, id, accountId, account }) =>
  worked(await api.delete(accountId ? account : `/identities/${id}`)),
);
