import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import postgres from 'postgres';
import { expect, ROOT, runCli, test } from '../harness';
import { externalDatabase } from '../harness/external-database';

const RELEASED = readdirSync(join(ROOT, 'drizzle')).filter((name) => /^000[0-8]_/.test(name));

test('an upgrade counts consents for the present terms, and remembers which key groups delivered', async ({
  keyward,
}) => {
  const env = await externalDatabase(keyward);
  const sql = postgres(env.DATABASE_URL, { max: 1, onnotice: () => {} });
  try {
    await sql`create table migrations (position integer primary key, hash text not null)`;
    for (const [position, name] of RELEASED.sort().entries()) {
      await sql.unsafe(readFileSync(join(ROOT, 'drizzle', name), 'utf8'));
      await sql`insert into migrations values (${position}, ${name})`;
    }
    const [{ id }] = await sql`insert into identities (email, display_name) values ('a@example.com', 'A') returning id`;
    await sql`insert into clients (id, name, redirect_uris, tos_uri, policy_uri)
      values ('notes', 'Notes', '{https://a.example/back}', 'https://a.example/terms', 'https://a.example/policy')`;
    await sql`insert into consents values (${id}, 'notes', '{openid,tos}', '2020-01-01Z')`;
    await sql`insert into audit_events (kind, identity_id, client_id, details, created_at)
      values ('user.consent', ${id}, 'notes', '{"scope": "openid tos"}', '2020-02-02Z')`;
    await sql`insert into key_deliveries values (${id}, 'notes', 'notes', 'https://a.example', 'Notes')`;

    expect(await runCli(['client', 'list'], env)).toMatchObject({ status: 0 });
    expect((await sql`select * from consents`)[0]).toMatchObject({
      tos_uri: 'https://a.example/terms',
      tos_accepted_at: new Date('2020-02-02Z'),
      policy_uri: null,
      policy_accepted_at: null,
    });
    await sql`delete from identities`;
    expect((await runCli(['client', 'edit', 'notes', '--key-group', 'other'], env)).stderr).toContain('is frozen');
  } finally {
    await sql.end();
  }
});
