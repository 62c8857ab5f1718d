import { setTimeout as sleep } from 'node:timers/promises';

/** The gate's lock on an account or, without one, on its identity; and the key server's own. */
export async function lock(sql, { id, accountId }) {
  if (accountId) await sql`select from accounts where id = ${accountId} for no key update`;
  else await sql`select from identities where id = ${id} for no key update`;
  await sql`select from sync_accounts where identity_id = ${id} for no key update`;
}

/** Starts `act`, and returns once it waits for a lock or has ended. `waits` says which, and `outcome` is its promise. */
export async function startUntilWaiting(sql, act) {
  const waiting = async () => (await sql`select from pg_locks where not granted`).length;
  const before = await waiting();
  let ended = false;
  const outcome = Promise.try(act).finally(() => {
    ended = true;
  });
  outcome.catch(() => {});
  while (!ended && (await waiting()) <= before) await sleep(5);
  return { waits: !ended, outcome };
}

/** Has two acts under way at once, each past its guard, with the first ahead at the person's lock. Returns their results. */
export async function race(keyward, person, first, second) {
  const started = await keyward.sql.begin(async (sql) => {
    await lock(sql, person);
    return [await startUntilWaiting(sql, first), await startUntilWaiting(sql, second)];
  });
  return Promise.all(started.map(({ outcome }) => outcome));
}
