import { test } from '../generator';
import { expect } from '../harness';
import { externalDatabase } from '../harness/external-database';

/** These grow with what the operator sets up, and not with the people or their requests. */
const SMALL_TABLES = [
  'administrators',
  'certificate_keys',
  'clients',
  'client_logos',
  'migrations',
  'sealing_keys',
  'signing_keys',
  'upstreams',
];

test('a short run of generated requests to every operation meets no 5xx, no hang and no table scan', async ({
  keyward: host,
  generate,
}) => {
  test.setTimeout(5 * 60_000);
  const env = await externalDatabase(host);
  // PostgreSQL then scans a table only for want of an index, however few its rows.
  await host.sql`alter database ${host.sql(new URL(env.DATABASE_URL).username)} set enable_seqscan = off`;
  const { keyward, faults, neverAccepted } = await generate({ seed: 'short', total: 300, env });
  expect(faults).toEqual([]);
  expect(neverAccepted, 'operations whose handler may not have been reached').toEqual([]);

  // A connection reports its counts at the latest when it closes.
  await keyward.stop();
  const connections = () => keyward.sql`
    select from pg_stat_activity where datname = current_database() and application_name = 'keyward'`;
  await expect.poll(connections).toHaveLength(0);
  const scanned = await keyward.sql`select relname from pg_stat_user_tables where seq_tup_read > 0`;
  expect(scanned.map(({ relname }) => relname).filter((table) => !SMALL_TABLES.includes(table))).toEqual([]);
});
