import { hash } from 'node:crypto';
import type { Sql } from 'postgres';
import { REDIRECT_URI } from '../client/app';
import { Browser } from '../client/browser';
import type { User } from '../servers/contender';

const TOKEN_LENGTH = 43;
const SEEDED_TABLES = ['accounts', 'identities', 'sessions', 'consents', 'known_browsers', 'grants', 'tokens'] as const;

/** The person that `populate` stored under a number. Everything about them follows from it. */
export function personAt(origin: string, number: number): User {
  return {
    email: `person-${number}@example.com`,
    subject: hash('md5', `identity-${number}`).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
    browser: new Browser(origin).setCookie(`accesstoken=session-${number}`),
    accessToken: `token-${number}`.padEnd(TOKEN_LENGTH, '_'),
  };
}

/** For each table, the columns in which copy number `n` differs from the original row, `t`. */
function differences(sql: Sql) {
  const id = (kind: string) => sql`md5(${`${kind}-`} || n)::uuid`;
  const digest = (kind: string) => sql`sha256(convert_to(${`${kind}-`} || n, 'utf8'))`;
  const identity_id = id('identity');
  const session_id = id('session');
  const owner = sql`jsonb_build_object('accountId', ${identity_id}, 'grantId', ${id('grant')})`;
  return {
    accounts: { id: id('account') },
    identities: { id: identity_id, account_id: id('account'), email: sql`'person-' || n || '@example.com'` },
    // A session's first use in five minutes is recorded, which a large population would otherwise pay for more often.
    sessions: { id: session_id, identity_id, token_hash: digest('session'), last_used_at: sql`t.expires_at` },
    consents: { identity_id },
    known_browsers: { identity_id, browser_hash: digest('browser') },
    grants: { id: id('grant'), identity_id, session_id },
    tokens: {
      hash: sql`sha256(convert_to(rpad('token-' || n, ${TOKEN_LENGTH}, '_'), 'utf8'))`,
      grant_id: id('grant'),
      identity_id,
      session_id,
      payload: sql`(t.payload::jsonb || ${owner})::json`,
    },
  };
}

/** Copies the one person who has signed up `count` times, with their session, their consent, their key and their access token. */
export async function populate(sql: Sql, count: number): Promise<void> {
  await sql`delete from tokens where kind <> 'AccessToken'`;
  // Skips the foreign keys' triggers, which would take most of the time.
  await sql`set session_replication_role = replica`;
  for (const table of SEEDED_TABLES) {
    const changed: Record<string, ReturnType<Sql>> = differences(sql)[table] as never;
    const { columns } = await sql`select * from ${sql(table)} limit 0`;
    const values = columns
      .map(({ name }) => changed[name] ?? sql`t.${sql(name)}`)
      .reduce((list, value) => sql`${list}, ${value}`);
    await sql`insert into ${sql(table)} select ${values} from ${sql(table)} t, generate_series(1, ${count}::int) n`;
    await sql`vacuum analyze ${sql(table)}`;
  }
  await sql`insert into audit_events (kind, identity_id) select 'user.sign_in', id from identities`;
  await sql`insert into notifications (type, identity_id, acknowledged_at) select 'user.create_account', id, now() from identities`;
  await sql`
    insert into key_deliveries (identity_id, key_group, client_id, origin, app_name)
    select identity_id, client_id, client_id, ${new URL(REDIRECT_URI).origin}, name
    from consents join clients on clients.id = client_id`;
  await sql`vacuum analyze audit_events, notifications, key_deliveries`;
  await sql`reset session_replication_role`;
  await sql`checkpoint`;
}
