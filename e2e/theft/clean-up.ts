// The steps of "After a theft" in docs/threat-model.md, in their order.
import { openEnvelope, parseEnvelope } from '../../lib/vault/envelope';
import { unwrapVaultKey } from '../../lib/vault/wraps';
import { expect, ok, openWith } from '../harness';
import { firstOf } from './actor';
import { replaceKeys, turnOnTotp } from './moves';

async function restoreAccount({ keyward, email }) {
  const { stdout } = await keyward.cli('person', 'restore', email, '--list', '--json');
  const oldest = JSON.parse(stdout || '{"copies": []}').copies.findLast(({ has_account }) => has_account);
  if (oldest) await keyward.json('person', 'restore', oldest.id, '--force');
}

/** In a new session, with the password or else by a reset, and at the account's full level. */
async function signInAfresh(owner, { email }) {
  for (const { api } of owner.sessions.splice(0)) await api.delete('/sessions/current');
  const session = (await owner.signIn(email, { acr_values: '3' })) ?? (await owner.signIn(email, { reset: true }));
  return session && (await session.api.get('/sessions')).status === 200 ? session : undefined;
}

export async function cleanUp(owner, world) {
  if (world.isEvicted) await restoreAccount(world);
  let session = await signInAfresh(owner, world);
  if (!session) {
    ok(await world.admin.delete(`/admin/api/people/${world.sub}/factors`), 204);
    session = await signInAfresh(owner, world);
  }
  expect(session.id, 'the owner is the same person to their apps').toBe(world.sub);

  if (!(await replaceKeys(owner))) {
    expect(await owner.signIn(world.email, { reset: true })).toBeTruthy();
    expect(await replaceKeys(owner)).toBeTruthy();
  }
  expect(await turnOnTotp(owner)).toBe(true);
  // Only to have a session for the checks that follow.
  expect(await signInAfresh(owner, world)).toBeTruthy();
}

/** The master keys that the owner can reach once an administrator has restored every retained vault. */
export async function reachableKeys(owner, { admin, sub }, { passwords = [], recoveryKeys = [] }) {
  for (const { id } of ok(await admin.get(`/admin/api/people/${sub}`)).retained_vaults)
    ok(await admin.post(`/admin/api/people/${sub}/vaults/${id}/restore`), 204);
  const { api, account } = await owner.session();
  const { data } = ok(await api.get(`${account}/backup`));
  const keys = [...(await firstOf(owner.passwords, (typed) => openWith(data, typed))).masterKeys];
  for (const { id } of ok(await api.get('/backup-archives'))) {
    const data = ok(await api.get(`/backup-archives/${id}/data`));
    const wraps = ok(await api.get(`/backup-archives/${id}/key-wraps`));
    const byRecoveryKey = async (opener) => openEnvelope(parseEnvelope(data), await unwrapVaultKey(wraps, opener));
    const vault =
      (await firstOf(passwords, (typed) => openWith(data, typed))) ?? (await firstOf(recoveryKeys, byRecoveryKey));
    keys.push(...(vault?.masterKeys ?? []));
  }
  return keys;
}
