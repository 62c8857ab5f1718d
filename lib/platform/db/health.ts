import { READ_ONLY } from './errors';
import { driver, only } from './index';

/** The `application_name` of a serving node's connections. */
export const SERVING_NAME = 'keyward';

export async function requireWritable(): Promise<void> {
  const { refuses } = only(await driver()`select current_setting('transaction_read_only') = 'on' as refuses`);
  if (refuses) throw Object.assign(new Error('The database takes no writes'), { code: READ_ONLY });
}

/** SQL cannot ask for free space. Rows that outgrow their memory go to a temporary file, and that changes no data. */
export async function requireDiskSpace(): Promise<void> {
  await driver().unsafe(`select set_config('work_mem', '64kB', true); select count(*) from generate_series(1, 10000)`);
}

/**
 * The server may never hear that a node gave a connection up, and would keep its transaction's locks. Its own timeout
 * for idle transactions misses one that was cut off in the middle of a statement.
 */
export async function endAbandonedTransactions(): Promise<void> {
  await driver()`
    select pg_terminate_backend(pid) from pg_stat_activity
    where application_name = ${SERVING_NAME} and datname = current_database() and usename = session_user
      and xact_start is not null and wait_event = 'ClientRead' and state_change < now() - interval '10 seconds'`;
}
