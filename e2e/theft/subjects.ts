// The people to whom the requests of changes.ts are made.
import { generate } from 'otplib';
import { sealKeyring } from '../../lib/vault-formats/vault';
import {
  appTokens,
  backupOf,
  enrolKey,
  link,
  ok,
  perServer,
  signIn,
  signUp,
  signUpWithPasskey,
  signUpWithVault,
} from '../harness';
import { test as base } from '../harness/admin';
import { PasswordApp } from '../sync/challenge';
import { Device } from '../sync/key-server';
import { Provider, resumeAt } from '../upstream/provider';

const KINDS = {
  password: signUpWithVault,
  passkey: signUpWithPasskey,
  address: (keyward) => signUp(keyward, { account: false }),
};

async function retainVault(user, { admin }) {
  const { data, version } = await backupOf(user);
  const same = { data, version: version + 1, keyring: await sealKeyring(user.vault) };
  await user.api.keyward.sql`update backup_archives set day = null where account_id = ${user.accountId}`;
  ok(await user.api.put(`/accounts/${user.accountId}/backup`, same), 204);
  return ok(await admin.get(`/admin/api/people/${user.id}`)).retained_vaults[0].id;
}

/** Each gives a person one more thing, and returns the fields that name it. The second step stays as it is. */
const FURNISHINGS = {
  async copy(user) {
    const unlinked = await link(user);
    ok(await user.api.delete(`/accounts/${user.accountId}/identities/${unlinked.id}`), 204);
    return { unlinked };
  },
  async link(user, { provider }) {
    const there = provider.newUser({ email: user.email });
    const login = await resumeAt((await provider.signIn()).login, user.email);
    ok(await login.step('prehashed_password', user.password));
    return { there };
  },
  second: async (user) => ({ second: await link(user) }),
  passkey: async (user) => ({ otherKey: await enrolKey(user, { synced: true, verified: true }) }),
  async totp({ api, id: identityId }) {
    const path = `/identities/${identityId}/totp/enroll`;
    const { id, secret } = ok(await api.get(path));
    ok(await api.post(path, { id, code: await generate({ secret }) }));
  },
  async archive(user, world) {
    const archiveId = await retainVault(user, world);
    ok(await world.admin.post(`/admin/api/people/${user.id}/vaults/${archiveId}/restore`), 204);
    return { archiveId };
  },
  retainedVault: async (user, world) => ({ retainedId: await retainVault(user, world) }),
  consent: async (user, { app }) => ({ tokens: await appTokens(user, app) }),
  keychain: async (user) => ({ passwords: await PasswordApp.withKeychain(user) }),
  async sync({ email }, { keyward }) {
    const sync = await Device.create(keyward, { email });
    return { sync, syncDeviceId: ok(await sync.devices((await sync.attach()).session)).devices[0].id };
  },
};

/** Someone with a password, with a passkey alone, or with only a proved address, who has all that the changes need. */
export async function newPerson(kind, changes, world) {
  const person = await KINDS[kind](world.keyward);
  for (const [name, furnish] of Object.entries(FURNISHINGS))
    if (changes.some(({ needs }) => needs.includes(name))) Object.assign(person, await furnish(person, world));
  return person;
}

/** A change, ready to `send` in a new session of the person's. */
export async function prepare(change, person, world) {
  const user = await signIn(world.keyward, person, person.accountId ? {} : { acr_values: '1' });
  const prepared = await change.prepare(user, world);
  return { user, ...(typeof prepared === 'function' ? { send: prepared } : prepared) };
}

export const test = base.extend({
  groupsProvider: perServer(async (keyward) => {
    const provider = await new Provider().open();
    provider.server.unref();
    await provider.register(keyward, '--groups-claim', 'groups');
    return provider;
  }),
  world: async ({ keyward, admin, app, addApp, groupsProvider: provider }, use) =>
    use({ keyward, admin, app, provider, trustedApp: await addApp({ trusted: true }) }),
});
