import { adoptSession, checkLooks, expect, identified, newPasswordHash, ok, signUp } from '../harness';
import { test } from '../harness/admin';

test('the overview charts sign-ins and failures by day, up to a bound and from an index', async ({
  page,
  keyward,
  administrator,
}) => {
  const { sql } = keyward;
  const midnight = sql`date_trunc('day', now(), 'UTC')`;
  const addSignIns = (count, moment) =>
    sql`insert into audit_events (kind, actor, created_at)
      select 'user.sign_in', 'chart', ${midnight} + ${moment}::interval from generate_series(1, ${count}::int)`;
  // Other tests of this worker may have let days pass.
  await sql`delete from audit_events where kind in ('user.sign_in', 'user.refused') and created_at < ${midnight}`;
  await addSignIns(7, '-48 hours');
  await addSignIns(12, '-48 hours -1 ms');
  await addSignIns(9, '-312 hours');
  await addSignIns(5, '-312 hours -1 ms');
  await sql`insert into sign_in_failures values ((now() at time zone 'UTC')::date - 3, 4)`;

  const failures = async () => (await sql`select sum(count)::int from sign_in_failures`)[0].sum;
  const [before, user] = [await failures(), await signUp(keyward)];
  const login = await identified(keyward, user.email);
  ok(await login.step('prehashed_password', { ...user.password, hash_base64: newPasswordHash().hash_base64 }), 403);
  ok(await login.step('prehashed_password', user.password));
  expect(await failures()).toBe(before + 1);

  await adoptSession(page, administrator);
  await page.goto('/admin');
  const chart = page.getByRole('region', { name: 'Sign-ins by day' });
  const daysAgo = (days) => chart.locator('tbody tr').nth(days).getByRole('cell');
  await checkLooks(page, 'admin-overview');
  await chart.getByText('Show as a table').click();
  await expect(chart.getByRole('rowheader')).toHaveCount(14);
  await expect(daysAgo(2)).toHaveText(['7', '0', '0', '0']);
  await expect(daysAgo(3)).toHaveText(['12', '4', '0', '0']);
  await expect(daysAgo(4)).toHaveText(['0', '0', '0', '0']);
  await expect(daysAgo(13)).toHaveText(['9', '0', '0', '0']);
  await expect(page.getByText(`${user.email} signed in to Keyward.`).first()).toBeVisible();

  await addSignIns(50_001, '-100 hours');
  await sql`insert into audit_events (kind) values ('later.kind')`;
  await page.goto('/admin?ui_locales=fr');
  await page.getByText('Afficher en tableau').click();
  await expect(page.locator('tbody tr').nth(5).getByRole('cell')).toHaveText([/^50\s000 ou plus$/, '0', '0', '0']);
  await expect(page.getByRole('listitem').first()).toContainText(/^Un événement a été enregistré\..*later\.kind/);
  await checkLooks(page, 'admin-overview-fr');
  await sql`delete from audit_events where actor = 'chart' or kind = 'later.kind'`;
  const scans = () =>
    sql`select from pg_stat_user_indexes where indexrelname = 'audit_events_sign_ins' and idx_scan > 0`;
  await expect.poll(scans).toHaveLength(1);
});
