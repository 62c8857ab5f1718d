import { parseRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { openStored } from '../../lib/vault-formats/stored';
import { proofOf } from '../../lib/vault-formats/vault';
import { unwrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  backupOf,
  enrolKey,
  expect,
  identified,
  identify,
  link,
  nextTotp,
  ok,
  openWith,
  SAMPLED,
  SoftKey,
  sample,
  sessionOf,
  sharingTokens,
  signIn,
  tokenRequest,
  turnOnTotp,
  withToken,
} from '../harness';
import { PasswordApp } from '../sync/challenge';
import { hex, newClient } from '../sync/key-server';
import { Provider } from '../upstream/provider';
import { restoreDump, secretsOf, test, unpackFolder } from './index';

const { people, notes, provider: registered } = secretsOf('version-2');

function withPasskey(keyward, person) {
  const { id, jwk } = person.passkey;
  return { ...person, key: Object.assign(new SoftKey(keyward.url), { id, jwk, synced: true }) };
}

/** With each of the password, the recovery key and the passkey that the person has. Returns the vault. */
async function expectSameVault(user) {
  const { data } = await backupOf(user);
  const wraps = ok(await user.api.get(`/accounts/${user.accountId}/key-wraps`));
  const vault = await openStored(data, await unwrapVaultKey(wraps, await parseRecoveryKey(user.recoveryKey)));
  expect(vault.masterKeys).toEqual(user.masterKeys);
  if (user.typed) expect(await openWith(data, user.typed)).toEqual(vault);
  if (user.passkey?.prf) {
    const opener = { credentialId: user.passkey.id, secret: Buffer.from(user.passkey.prf, 'base64url') };
    expect(await unwrapVaultKey(wraps, opener)).toEqual(vault.key);
  }
  return vault;
}

/** Signs in as the same person, to the same keys. */
async function open(keyward, person) {
  const user = await signIn(keyward, person);
  expect([user.id, user.accountId]).toEqual([person.id, person.accountId]);
  return { ...user, vault: await expectSameVault(user) };
}

async function expectArchive({ api }, { typed, masterKeys }) {
  const [{ id }] = ok(await api.get('/backup-archives'));
  expect((await openWith(ok(await api.get(`/backup-archives/${id}/data`)), typed)).masterKeys).toEqual(masterKeys);
}

async function expectSyncKeys(keyward, email, { password, ...keys }) {
  const { kA, kB } = await (await newClient(keyward).signIn(email, password)).fetchKeys();
  expect({ kA: hex(kA), kB: hex(kB) }).toEqual(keys);
}

const expectKeychains = async (app, { challengeSecret, keychains }) =>
  expect(ok(await app.open(challengeSecret)).keys).toEqual(keychains);

/** The port that the provider had then may be taken now, so its issuer moves to a free one. */
async function withProvider(keyward, work) {
  const { issuer, ...same } = registered;
  const provider = await Object.assign(new Provider(), same, { keyward }).open();
  const move = async (from, to) => {
    for (const table of ['upstreams', 'upstream_links'])
      await keyward.sql`update ${keyward.sql(table)} set issuer = ${to} where issuer = ${from}`;
  };
  await move(issuer, provider.issuer);
  await work(provider).finally(() => provider.close());
  await move(provider.issuer, issuer);
}

/** For a person with something of every kind. */
async function expectEverything(keyward, person) {
  const user = await open(keyward, person);
  await expectArchive(user, person.archived);
  await expectKeychains(await PasswordApp.create(user), person);
  await expectSyncKeys(keyward, person.email, person.sync);
  expect((await sharingTokens(user, notes)).keys.app_key).toEqual(person.appKey);
  expect((await user.api.get(ok(await user.api.get(`/identities/${user.id}`)).avatar_url)).status).toBe(200);

  const { key } = withPasskey(keyward, person);
  const second = await identified(keyward, person.secondAddress.email);
  const options = await second.agent.post('/auth/login/webauthn-options', { login_challenge: second.challenge });
  ok(await second.post('/auth/login/passkey', { credential: key.get(ok(options).publicKey) }));
  expect((await sessionOf(second, {})).accountId).toBe(person.accountId);

  const lostPhone = await identified(keyward, person.email);
  ok(await lostPhone.step('prehashed_password', person.password));
  expect(ok(await lostPhone.step('totp', { recovery_code: person.backupCode })).next).toBe('redirect');

  const links = await keyward.sql`select subject, groups from upstream_links where identity_id = ${person.id}`;
  expect([...links]).toEqual([{ subject: person.subject, groups: ['staff'] }]);
  const addresses = ok(await user.api.get(`/accounts/${user.accountId}/identities`)).map(({ id }) => id);
  expect(addresses.toSorted()).toEqual([person.id, person.secondAddress.id].toSorted());
}

const LIVING = {
  async 'an account with something of every kind'(keyward) {
    const { whole } = people;
    expect(ok(await withToken(keyward, whole.sessionToken).get('/auth/userinfo')).sub).toBe(whole.id);
    ok(await tokenRequest(keyward, notes, { grant_type: 'refresh_token', refresh_token: whole.refreshToken }));
    const user = { email: whole.email, agent: { keyward } };
    await expectKeychains(Object.assign(new PasswordApp(), { user, token: whole.appToken }), whole);
    await expectEverything(keyward, whole);
  },

  'a vault without a password': (keyward) => open(keyward, withPasskey(keyward, people.withoutPassword)),

  'a vault behind a provider': (keyward) =>
    withProvider(keyward, async (provider) => {
      const { subject: sub, ...person } = people.atProvider;
      provider.newUser({ sub, email: person.email });
      const { user } = await provider.signIn();
      expect(user.id).toBe(person.id);
      await expectSameVault({ ...person, api: user.api });
    }),
};

const RETAINED = {
  async 'a deleted account'(keyward) {
    await keyward.json('person', 'restore', people.deleted.secondAddress.email);
    await expectEverything(keyward, people.deleted);
  },

  async 'a vault that was reset, and its archive deleted'(keyward) {
    const { email, retained } = people.reset;
    await keyward.json('person', 'restore-vault', email, retained.id);
    await expectArchive(await open(keyward, people.reset), retained);
  },

  async 'an unlinked address'(keyward) {
    await keyward.json('person', 'restore', people.unlinked.email);
    await open(keyward, people.unlinked);
  },

  async 'a key-server account'(keyward) {
    const { email, sync, retained } = people.keyServer;
    await expectSyncKeys(keyward, email, sync);
    await keyward.json('person', 'restore', email);
    await expectSyncKeys(keyward, email, retained);
  },

  async 'the keychains and the vault of an account that was reset'(keyward) {
    const { blanked } = people;
    const [{ id }] = await keyward.json('challenge', 'list', blanked.email);
    await keyward.json('challenge', 'restore', blanked.email, id);
    const user = await signIn(keyward, blanked);
    await expectKeychains(await PasswordApp.create(user), blanked.retained);
    await expectArchive(user, blanked);
  },
};

/** The gate refuses a change only for what it newly breaks. Each of these makes one that leaves the breach as it is. */
const IN_BREACH = {
  async 'one address disabled and one not'(keyward) {
    const { disabledAddress, ...person } = people.halfDisabled;
    const user = await open(keyward, person);
    ok(await identify(keyward, disabledAddress.email), 403);
    const changed = await turnOnTotp(user);
    await keyward.json('person', 'enable', disabledAddress.email);
    await open(keyward, changed);
    ok(await identify(keyward, disabledAddress.email));
  },

  async 'two authenticator apps'(keyward) {
    const person = people.twoAuthenticators;
    const user = await open(keyward, person);
    await enrolKey(user);
    const ways = ok(await user.api.get(`/accounts/${user.accountId}/ways-in`));
    expect(ways.filter(({ kind }) => kind === 'totp')).toHaveLength(2);
    for (const app of [person, person.secondAddress]) {
      const login = await identified(keyward, app.email);
      ok(await login.step('prehashed_password', person.password));
      expect(ok(await login.step('totp', { code: await nextTotp(keyward, app) })).next).toBe('redirect');
    }
  },

  async 'a passkey, no password, no provider and no second step'(keyward) {
    const user = await open(keyward, withPasskey(keyward, people.unguardedPasskey));
    ok(await user.api.put('/sessions/current/proof', { proof: await proofOf(user.vault.key) }), 204);
    await link(user);
    ok(await user.api.put(`/accounts/${user.accountId}/mfa-method`, { mfa_method: 'webauthn' }), 204);
    await open(keyward, user);
  },
};

async function expectAll(keyward, checks) {
  await keyward.start();
  for (const [name, check] of checks) await test.step(name, () => check(keyward));
}

test('a data folder of version 2 opens with the same keys, and its retained copies restore', async ({ fresh }) => {
  unpackFolder(fresh, 'version-2');
  await expectAll(fresh, Object.entries({ ...LIVING, ...RETAINED, ...IN_BREACH }));
});

test(
  'a backup of version 2 opens with the same keys, and its retained copies restore',
  SAMPLED,
  async ({ fresh, keyward }) => {
    await restoreDump(fresh, 'version-2', keyward);
    const checks = [LIVING, RETAINED, IN_BREACH].flatMap((kind) => sample(Object.entries(kind), 1, 'version-2'));
    await expectAll(fresh, checks);
  },
);
