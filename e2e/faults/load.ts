import { setTimeout as sleep } from 'node:timers/promises';
import { bearer, expect, ok, openWith } from '../harness';
import { beginLogin, Interrupted, keepAVault, useAnApp, useRecoveryCodes } from './journeys';

const JOURNEYS = [keepAVault, keepAVault, keepAVault, keepAVault, useAnApp, useRecoveryCodes];

/** Keeps every journey going until told to stop. Any answer but the right one or none is a fault. */
export function startLoad(keyward, ledger, app) {
  const load = { running: true, faults: [] };
  const travellers = JOURNEYS.map(async (journey) => {
    while (load.running) {
      await journey(keyward, ledger, app).catch((error) => {
        if (!(error instanceof Interrupted)) load.faults.push(error.stack);
        return sleep(250);
      });
    }
  });
  load.stop = () => {
    load.running = false;
    return Promise.all(travellers);
  };
  return load;
}

export async function persist(request) {
  for (;;) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof Interrupted)) throw error;
      await sleep(250);
    }
  }
}

/** Signs in with a password as a new device would, and reads the backup. Undefined if the password is refused. */
async function accountUnder(keyward, { email }, { keys }) {
  const login = await beginLogin(keyward, email);
  const params = login.offered.metadata;
  if ((await login.step('prehashed_password', keys.hash)).status === 403) return undefined;
  if (login.offered) {
    // A second factor keeps the backup from this session, and other checks count its codes.
    const setMethod = (method) => keyward.sql`update identities set mfa_method = ${method} where email = ${email}`;
    await setMethod('disabled');
    return accountUnder(keyward, { email }, { keys }).finally(() => setMethod('totp'));
  }
  const query = new URLSearchParams({ login_challenge: login.challenge, identity_id: login.identityId });
  return { params, ...ok(await login.agent.get(`/auth/backup?${query}`, bearer(login.token))) };
}

/** The account is wholly as last acknowledged, or wholly as the unanswered write left it. Returns which. */
export async function checkPerson(keyward, person) {
  for (const outcome of ['acknowledged', 'inDoubt']) {
    const state = person[outcome];
    const found = state && (await accountUnder(keyward, person, state));
    if (!found || found.data !== state.backup) continue;
    expect(found).toMatchObject({ version: state.version, params: state.keys.hash.params });
    expect(await openWith(found.data, state.typed)).toEqual(person.vault);
    return outcome;
  }
  expect(person.acknowledged, `${person.email} has no password that opens its backup`).toBeUndefined();
  const rows = await keyward.sql`select from identities where email = ${person.email} and account_id is not null`;
  expect(rows, `${person.email} has half an account`).toHaveLength(0);
  return 'acknowledged';
}
