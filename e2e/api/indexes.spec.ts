import { expect, test } from '../harness';

test('deleting a row finds the rows that refer to it by an index', async ({ keyward }) => {
  const keys = await keyward.sql`
    select conname as name, exists (
      select from pg_index where indrelid = conrelid and indkey[0] = conkey[1] and indpred is null) as indexed
    from pg_constraint where contype = 'f'`;
  expect(keys.length).toBeGreaterThan(0);
  expect(keys.filter(({ indexed }) => !indexed)).toEqual([]);
});

test('the search for people uses its trigram index', async ({ startKeyward }) => {
  const keyward = await startKeyward();
  await keyward.sql`
    insert into identities (email, display_name) select md5(n::text) || '@crowd.example', 'Someone'
    from generate_series(1, 5000) n`;
  await keyward.sql`vacuum analyze identities`;
  await keyward.json('person', 'list', '--search', 'Nobódy');
  const scans = () => keyward.sql`select idx_scan from pg_stat_user_indexes where indexrelname = 'identities_search'`;
  await expect.poll(async () => Number((await scans())[0].idx_scan)).toBeGreaterThan(0);
});
