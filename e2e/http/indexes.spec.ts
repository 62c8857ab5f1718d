import { expect, test } from '../harness';

test('deleting a row finds the rows that refer to it by an index', async ({ keyward }) => {
  const keys = await keyward.sql`
    select conname as name, exists (
      select from pg_index where indrelid = conrelid and indkey[0] = conkey[1] and (indpred is null or pg_get_expr(indpred, indrelid) ~ '^[(]\\w+ IS NOT NULL[)]$')) as indexed
    from pg_constraint where contype = 'f'`;
  expect(keys.length).toBeGreaterThan(0);
  expect(keys.filter(({ indexed }) => !indexed)).toEqual([]);
});

test('the search for people and the list of groups use their indexes', async ({ startKeyward }) => {
  const keyward = await startKeyward();
  await keyward.sql`
    insert into identities (email, display_name) select md5(n::text) || '@crowd.example', 'Someone'
    from generate_series(1, 5000) n`;
  await keyward.sql`vacuum analyze identities`;
  await keyward.json('person', 'list', '--search', 'Nobódy');
  await keyward.json('group', 'list');
  const used = async () =>
    (await keyward.sql`select indexrelname from pg_stat_user_indexes where idx_scan > 0`.values()).flat();
  await expect.poll(used).toEqual(expect.arrayContaining(['identities_search', 'identities_grouped']));
});
