import { generate } from 'otplib';
import { changeCode } from '../../gate/addresses';
import {
  addNotifications,
  appTokens,
  bearer,
  enrolKey,
  link,
  linkCode,
  newEmail,
  newPasswordHash,
  ok,
  SoftKey,
  sharingTokens,
  signIn,
  signUp,
  signUpWithVault,
  turnOnTotp,
  uploadAvatar,
} from '../../harness';

export function asPerson(user, known = {}) {
  const { id, accountId } = user;
  const ids = { identities: id, identity_id: id, account: accountId, accounts: accountId, account_id: accountId };
  return { headers: bearer(user.token), known: { ...ids, ...known } };
}

/** A new person with an account. `more` may set the scene, and returns the fields that follow from it. */
const person = (more, options) => async (world) => {
  const user = await signUp(world.keyward);
  return { ...asPerson(user, await more?.(user, world)), ...options };
};

const ONCE = { once: true };

export async function withArchive(keyward) {
  const before = await signUp(keyward);
  const reset = { prehashed_password: before.password, backup_data: 'second backup' };
  ok(await before.api.put(`/accounts/${before.accountId}/password/reset`, reset), 204);
  const user = await signIn(keyward, before);
  return { ...user, archiveId: ok(await user.api.get('/backup-archives'))[0].id };
}

async function writerOfBackups({ keyward }, { path }) {
  const user = await signUp(keyward);
  const each = async () => {
    const [row] = await keyward.sql`select backup_version from accounts where id = ${user.accountId}`;
    const version = row.backup_version + (path.endsWith('key-wraps') ? 0 : 1);
    return { known: { version, backup_version: version } };
  };
  const { password } = user;
  const known = { old_prehashed_password: password, hash_base64: password.hash_base64, credential_id: null };
  return { ...asPerson(user, known), each };
}

async function storeShare({ api, accountId }) {
  const share = { account_id: accountId, share: 'c2hhcmU', other_share_hash: 'aGFzaA' };
  ok(await api.post('/backup-key-shares', share), 201);
  return share;
}

async function enroller({ keyward }) {
  const user = await signUp(keyward);
  const each = async () => {
    const { publicKey } = ok(await user.api.get(`/identities/${user.id}/webauthn-credentials/create`));
    return { known: { credential: new SoftKey(keyward.url).create(publicKey) } };
  };
  return { ...asPerson(user), each, once: true };
}

async function withoutAccount({ keyward }) {
  return { ...asPerson(await signUp(keyward, { account: false }), { prehashed_password: newPasswordHash() }), ...ONCE };
}

async function withTotp({ keyward }, { method }) {
  const user = await signIn(keyward, await turnOnTotp(await signUp(keyward)));
  ok(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'disabled' }), 204);
  return { ...asPerson(user, { enrolled_by: user.id }), once: method === 'DELETE' };
}

async function sharer({ keyward, app }) {
  const user = await signUpWithVault(keyward);
  return { headers: bearer((await sharingTokens(user, app)).access_token), known: { email: user.email, sub: user.id } };
}

export const PEOPLE = [
  [/ \/directory$/, sharer],
  [/^PUT .*\/(backup|password|key-wraps)$/, writerOfBackups],
  [/^POST \/identities\/{id}\/account$|^DELETE \/identities\/{id}$/, withoutAccount],
  [/^POST .*webauthn-credentials\/create$/, enroller],
  [/\/totp$|recovery-codes$/, withTotp],
  [
    /\/backup-archives/,
    async ({ keyward }, { method }) => {
      const user = await withArchive(keyward);
      return { ...asPerson(user, { 'backup-archives': user.archiveId }), once: method === 'DELETE' };
    },
  ],
  [
    /^POST .*totp\/enroll$/,
    person(async ({ api, id: identity }) => {
      const { id, secret } = ok(await api.get(`/identities/${identity}/totp/enroll`));
      return { id, code: await generate({ secret }) };
    }, ONCE),
  ],
  [
    /^POST \/accounts\/{id}\/identities$/,
    person(async (user) => {
      const email = newEmail();
      return { identifier_value: email, code: await linkCode(user, email) };
    }, ONCE),
  ],
  [
    /^PUT \/identities\/{id}\/address$/,
    person(async (user) => {
      const email = newEmail();
      return { identifier_value: email, code: await changeCode(user, email) };
    }, ONCE),
  ],
  [
    /^DELETE .*{token_id}$/,
    person(async ({ api, accountId }) => {
      const { id } = ok(await api.post(`/accounts/${accountId}/app-tokens`, { name: 'Phone' }), 201);
      return { token_id: id };
    }, ONCE),
  ],
  [
    /\/(avatar|picture)/,
    person(async (user, { picture }) => {
      ok(await uploadAvatar(user, picture), 204);
      const { avatar_url } = ok(await user.api.get(`/identities/${user.id}`));
      return { avatar: picture, avatars: avatar_url.split('/').at(-1) };
    }),
  ],
  [
    /\/unsubscribe$/,
    async (world) => {
      world.digest ??= world.keyward.mailbox.next(world.subscriber.email, /unread/);
      const { url } = (await world.digest).headers.get('list').unsubscribe;
      return { known: { token: new URL(url).searchParams.get('token') } };
    },
  ],
  [
    /\/notifications/,
    person(async (user) => {
      await addNotifications(user, 3);
      return { ids: '1,2,3' };
    }),
  ],
  [
    /^DELETE .*{client_id}$/,
    person(async (user, { app }) => {
      await appTokens(user, app);
      return { client_id: app.client_id };
    }, ONCE),
  ],
  [/^DELETE .*{identity_id}$/, person(async (user) => ({ identity_id: (await link(user)).id }), ONCE)],
  [
    /^DELETE \/(sessions|access)\/{id}$/,
    person(async (user, { keyward }) => {
      const { sessionId } = await signIn(keyward, user);
      return { sessions: sessionId, access: sessionId };
    }, ONCE),
  ],
  [/\/webauthn-credentials\/{id}$/, person(async (user) => ({ 'webauthn-credentials': (await enrolKey(user)).id }))],
  [/{other_share_hash}$/, person(storeShare)],
  [
    /^POST .*backup-key-shares$/,
    person(() => ({
      other_share_hash: (random) => random.bytes(32).toString('hex'),
      backup_version: 1,
      trusted: false,
    })),
  ],
  [/^PATCH \/identities\/{id}$|\/mfa-method$/, person(() => ({ mfa_method: 'disabled' }))],
  [/^POST \/accounts\/{id}\/reset$/, person(() => ({ code: null }))],
  [/password\/reset$/, person(() => ({ keep_keys: undefined }), ONCE)],
  [/^DELETE \/(accounts\/{id}|sessions\/current)$|logout$/, person(undefined, ONCE)],
  // What is left needs a session at most. Nothing that these do gets in the way of another.
  [/^GET /, ({ reader }) => asPerson(reader)],
  [/./, person()],
];
