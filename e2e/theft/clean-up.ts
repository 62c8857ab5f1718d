// The steps of docs/after-a-theft.md, in their order.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openStored } from '../../lib/vault-formats/stored';
import { unwrapVaultKey } from '../../lib/vault-formats/wraps';
import { expect, ok, openWith } from '../harness';
import { firstOf } from './actor';
import { readVault, replaceKeys, turnOnTotp } from './moves';
import { race } from './race';

export async function importOwner({ keyward, email, importedId }) {
  if (!importedId) return false;
  const file = join(keyward.folder, 'people.csv');
  writeFileSync(file, `id,email\n${importedId},${email}\n`);
  return (await keyward.cli('import', file)).status === 0;
}

/** Whether the owner's identity is still on their account, and still has their first address. */
export async function standingOf({ keyward, sub, accountId, email }) {
  const [identity] = await keyward.sql`select account_id, email from identities where id = ${sub}`;
  return { hasAccount: identity?.account_id === accountId, hasAddress: identity?.email === email };
}

/** As the operator: first the account, found by the owner's first address, and then that address. Returns whether either was lost. */
export async function restoreOwner(world) {
  const { keyward, email, earlierCopies } = world;
  const copies = async (reference) => (await keyward.json('person', 'restore', reference, '--list')).copies;
  const restore = (copy) => {
    expect(copy, 'a copy to restore').toBeDefined();
    return keyward.json('person', 'restore', copy.id, '--force');
  };
  const before = await standingOf(world);
  if (!before.hasAccount) {
    const listed = await copies(email);
    const isOfTheft = ({ id, reason }) => ['deleted', 'unlinked'].includes(reason) && !earlierCopies.includes(id);
    await restore(listed.findLast((copy) => copy.has_account && isOfTheft(copy)));
    earlierCopies.push(...listed.map(({ id }) => id));
  }
  if (!(await standingOf(world)).hasAddress)
    await restore(
      (await copies(world.sub)).find(({ reason, addresses }) => reason === 'address_changed' && addresses[0] === email),
    );
  return !before.hasAccount || !before.hasAddress;
}

/** Takes the first of the attempts that gives a session at the account's full level. */
async function firstSession(owner, attempts) {
  for (const attempt of attempts) {
    const session = await attempt();
    if (session && (await session.api.get('/sessions')).status === 200) return session;
    owner.sessions = [];
  }
  return undefined;
}

/** In a new session: through their provider, or with what else they have, or by a reset. */
async function signInAfresh(owner, { email, admin, sub }, { onlyByReset = false } = {}) {
  for (const { api } of owner.sessions.splice(0)) await api.delete('/sessions/current');
  const usual = [
    ...owner.providerAccounts.slice(0, 1).map((account) => () => owner.signInThrough(account, { acr_values: '3' })),
    () => owner.signIn(email, { acr_values: '3' }),
  ];
  const attempts = [...(onlyByReset ? [] : usual), () => owner.signIn(email, { reset: true })];
  let session = await firstSession(owner, attempts);
  if (!session) {
    ok(await admin.delete(`/admin/api/people/${sub}/factors`), 204);
    session = await firstSession(owner, attempts);
  }
  expect([session?.id, session?.email], 'the owner is the same person, at their first address').toEqual([sub, email]);
}

/** `ambush` is a move of the thief's that is right behind the owner's replacement at the account's lock. */
export async function cleanUp(owner, world, ambush) {
  const { keyward, sub: id, accountId } = world;
  await restoreOwner(world);
  await signInAfresh(owner, world);
  const [isReplaced] = await race(keyward, { id, accountId }, () => replaceKeys(owner), ambush);
  if (!isReplaced) {
    // The thief's move came to pass, so the steps begin again.
    await restoreOwner(world);
    await signInAfresh(owner, world, { onlyByReset: true });
    expect(await replaceKeys(owner), 'the keys are replaced').toBeTruthy();
  }
  expect(await readVault(owner), 'the new vault opens').toBeTruthy();
  expect(await turnOnTotp(owner), 'the second step is on').toBe(true);
  // Only to have a session for the checks that follow.
  await signInAfresh(owner, world);
}

/** The master keys that the owner can reach once an administrator has restored every retained vault. */
export async function reachableKeys(owner, { admin, sub }, { passwords = [], recoveryKeys = [] }) {
  for (const { id } of ok(await admin.get(`/admin/api/people/${sub}`)).retained_vaults)
    ok(await admin.post(`/admin/api/people/${sub}/vaults/${id}/restore`), 204);
  const { api } = await owner.session();
  const keys = [...(await readVault(owner)).masterKeys];
  for (const { id } of ok(await api.get('/backup-archives'))) {
    const data = ok(await api.get(`/backup-archives/${id}/data`));
    const wraps = ok(await api.get(`/backup-archives/${id}/key-wraps`));
    const byRecoveryKey = async (opener) => openStored(data, await unwrapVaultKey(wraps, opener));
    const vault =
      (await firstOf(passwords, (typed) => openWith(data, typed))) ?? (await firstOf(recoveryKeys, byRecoveryKey));
    keys.push(...(vault?.masterKeys ?? []));
  }
  return keys;
}
