// What the owner and the thief can do. Each move goes through the real routes, and does nothing where they refuse it.

import { generate } from 'otplib';
import { commitmentTo, newParty } from '../../lib/vault/approval';
import { newRecoveryKey } from '../../lib/vault/recovery-key';
import { newVault, sealKeyring } from '../../lib/vault/vault';
import { wrapVaultKey } from '../../lib/vault/wraps';
import {
  authorizationPath,
  consent,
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

const worked = ({ status }) => status < 300;

/** A move that needs a session. */
const signedIn = (move) => async (actor, world) => {
  const session = await actor.session();
  return session && move(session, actor, world);
};

/** One that needs to read the vault too. `vault` is undefined unless they can open it. */
const withBackup = (move) =>
  signedIn(async (session, actor) => {
    const { status, body } = await session.api.get(`${session.account}/backup`);
    if (status !== 200) return false;
    const byPassword = () => firstOf(actor.passwords, (typed) => openWith(body.data, typed));
    const vault = await (actor.isOwner ? byPassword() : actor.open(body.data));
    return move({ ...session, ...body, vault }, actor);
  });

export async function connectApp({ agent }, { keyward, app }) {
  const url = await agent.follow(authorizationPath(app, { scope: 'openid offline_access' }));
  const code = (await consent(agent, url)).searchParams.get('code');
  const params = { grant_type: 'authorization_code', code, redirect_uri: app.redirect_uri };
  return code ? ok(await tokenRequest(keyward, app, params)).refresh_token : undefined;
}

export const changePassword = withBackup(async ({ api, account, version, vault }, actor) => {
  if (!vault && actor.isOwner) return false;
  const { fields, learn } = await actor.seal(vault);
  const { prehashed_password: new_prehashed_password, ...rest } = fields;
  const change = { ...rest, new_prehashed_password, backup_version: version + 1 };
  const done = await firstOf(await actor.hashes(ok(await api.get(`${account}/pwd-params`))), async (old) =>
    worked(await api.put(`${account}/password`, { ...change, old_prehashed_password: old })),
  );
  if (done) learn();
  return done;
});

export const replaceRecoveryKey = withBackup(async ({ api, account, version, vault }, actor) => {
  if (!vault && actor.isOwner) return false;
  const opener = newRecoveryKey();
  const wrap = await wrapVaultKey(vault?.key ?? actor.vaultKeys[0] ?? newVault().key, opener);
  const done = worked(await api.put(`${account}/key-wraps`, { ...wrap, backup_version: version }));
  if (done) actor.recoveryKeys.unshift(opener);
  return done;
});

/** The owner keeps their own address and authenticator app; a thief keeps everything. */
export const replaceKeys = withBackup(async (session, actor) => {
  const { api, account, vault, agent } = session;
  if (!vault) return false;
  const ways = ok(await api.get(`${account}/ways-in`));
  const keep = ways.filter(({ id }) => !actor.isOwner || actor.waysIn.includes(id)).map(({ id }) => id);
  return firstOf(await actor.hashes(ok(await api.get(`${account}/pwd-params`))), async (password) => {
    const next = await keyReplacement({ ...session, password }, randomHex(8));
    const { status, body } = await api.put(`${account}/keys`, { ...next.body, keep });
    if (status !== 200) return false;
    actor.passwords.unshift(next.typed);
    actor.recoveryKeys.unshift(next.opener);
    actor.backupCodes.unshift(body.recovery_codes);
    actor.know(next.vault);
    agent.cookies.set('accesstoken', { pair: `accesstoken=${body.access_token}`, scope: '/' });
    return actor.adopt(agent, body.access_token);
  });
});

export const turnOnTotp = signedIn(async ({ api, id, account, email }, actor) => {
  const path = `/identities/${id}/totp/enroll`;
  const { status, body } = await api.get(path);
  if (status !== 200) return false;
  const { recovery_codes } = ok(await api.post(path, { id: body.id, code: await generate({ secret: body.secret }) }));
  actor.totpSecrets.unshift(body.secret);
  actor.backupCodes.unshift(recovery_codes);
  actor.waysIn = ok(await api.get(`${account}/ways-in`)).flatMap((way) =>
    way.kind === 'totp' && way.name === email ? way.id : [],
  );
  return worked(await api.put(`${account}/mfa-method`, { mfa_method: 'totp' }));
});

export const signOutOthers = signedIn(async ({ api }) => worked(await api.delete('/sessions')));

export const OWNER_MOVES = {
  signIn: (owner, { email }) => owner.signIn(email),
  changePassword,
  replaceRecoveryKey,
  replaceKeys,
  turnOnTotp,
  signOutOthers,
  signOut: signedIn(async ({ api }) => worked(await api.delete('/sessions/current'))),
};

/** The moves by which a thief gets, and keeps, a way in. */
export const FOOTHOLDS = {
  signInByPassword: (thief, { email }) => thief.passwords.length > 0 && thief.signIn(email),
  signInByCode: (thief, { email }) => thief.mailboxes.includes(email) && thief.signIn(email, { acr_values: '1' }),
  signInAsOwnAddress: (thief) => thief.address && thief.signIn(thief.address),
  signInByPasskey: (thief) => thief.signInByPasskey(),
  reset: (thief, { email }) => thief.mailboxes.includes(email) && thief.signIn(email, { reset: true }),
  resetByOwnAddress: (thief) => thief.address && thief.signIn(thief.address, { reset: true }),

  /** Up to its last step, to finish later. */
  async parkReset(thief, { email }) {
    const login = thief.mailboxes.includes(email) && (await thief.begin(email, { reset: true }));
    if (login) await thief.walk(login, 'reset_password');
    return login?.offered?.method_name === 'reset_password' && thief.parked.push(login);
  },

  connectApp: signedIn(async (session, thief, world) => {
    const token = await connectApp(session, world);
    return token && thief.refreshTokens.push({ client: world.app, token });
  }),

  connectDevice: signedIn(async ({ agent }, thief, { keyward, television }) => {
    const request = ok(await askForCode(keyward, television));
    const next = await confirm(agent, request);
    if (next.pathname === '/auth/login') return false;
    await resume(agent, await consent(agent, next));
    const token = (await poll(keyward, television, request)).body.refresh_token;
    return token && thief.refreshTokens.push({ client: television, token });
  }),

  makeAppToken: signedIn(async ({ api, account, email }, thief) => {
    const { status, body } = await api.post(`${account}/app-tokens`, { name: 'Phone' });
    return status === 201 && thief.appTokens.push({ email, token: body.token });
  }),

  addPasskey: signedIn(async ({ api, id }, thief, { keyward }) => {
    const path = `/identities/${id}/webauthn-credentials/create`;
    const { status, body } = await api.get(path);
    if (status !== 200) return false;
    const key = Object.assign(new SoftKey(keyward.url), { synced: true });
    const { recovery_codes } = ok(await api.post(path, { name: 'Mine', credential: key.create(body.publicKey) }));
    if (recovery_codes) thief.backupCodes.unshift(recovery_codes);
    return thief.passkeys.unshift(key);
  }),

  turnOnTotp,

  renewBackupCodes: signedIn(async ({ api, id }, thief) => {
    const { status, body } = await api.post(`/identities/${id}/totp/recovery-codes`);
    return status === 200 && thief.backupCodes.unshift(body.recovery_codes);
  }),

  readVault: withBackup(({ vault }) => vault),

  /** And waits for an owner who might answer it. */
  askToBeUnlocked: signedIn(async ({ api }) =>
    worked(await api.post('/approvals', { commitment: await commitmentTo((await newParty()).publicKey) })),
  ),

  linkOwnAddress: signedIn(async ({ api, account }, thief, { keyward }) => {
    const identifier_value = newEmail();
    if (thief.address || !worked(await api.post(`${account}/link-code`, { identifier_value }))) return false;
    const code = await keyward.mailbox.code(identifier_value);
    const { id } = ok(await api.post(`${account}/identities`, { identifier_value, code }), 201);
    thief.address = identifier_value;
    thief.mailboxes.push(identifier_value);
    return worked(await api.put('/sessions/current/identity', { identity_id: id }));
  }),
};

/** The moves by which a thief shuts the owner out, or destroys their keys. */
export const DAMAGE = {
  changePassword,
  replaceRecoveryKey,
  replaceKeys,
  signOutOthers,

  /** With a keyring and a proof of their own, which a later reset could pass off as the owner's. */
  overwriteVault: withBackup(async ({ api, account, version }, thief) => {
    const planted = newVault();
    thief.vaultKeys.unshift(planted.key);
    const keyring = await sealKeyring(planted);
    return worked(await api.put(`${account}/backup`, { data: 'junk', version: version + 1, keyring }));
  }),

  deleteArchives: signedIn(async ({ api }) => {
    const { status, body } = await api.get('/backup-archives');
    for (const { id } of status === 200 ? body : []) await api.delete(`/backup-archives/${id}`, { reason: 'deletion' });
    return body.length > 0;
  }),

  blankAccount: signedIn(async ({ api, account }) => {
    const { status, body } = await api.post(`${account}/reset`, {});
    return status === 202 && worked(await api.post(`${account}/reset`, { code: body.code }));
  }),

  unlinkOwner: signedIn(async ({ api, account }, _thief, world) => {
    const done = worked(await api.delete(`${account}/identities/${world.sub}`));
    world.isEvicted ||= done;
    return done;
  }),

  deleteAccount: signedIn(async ({ api, id, accountId, account }, _thief, world) => {
    const done = worked(await api.delete(accountId ? account : `/identities/${id}`));
    world.isEvicted ||= done;
    return done;
  }),
};
