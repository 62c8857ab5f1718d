import { mergeTests } from '@playwright/test';
import { adoptSession, checkLooks, expect, ok, randomHex } from '../harness';
import { test as withAdmin } from '../harness/admin';
import { configured, test as withProvider } from './provider';

const test = mergeTests(withAdmin, withProvider);

test('the groups that apps name are kept first, and the log and the admin page say what was dropped', async ({
  acme,
  keyward,
  addApp,
  admin,
  administrator,
  page,
}) => {
  const [admitted, claimed] = [`zz-staff-${randomHex(2)}`, `zz-paying-${randomHex(2)}`];
  await addApp({ allow_groups: [admitted], claims: [{ name: 'quota', value: 10, group: claimed }] });
  const crowd = Array.from({ length: 119 }, (_, index) => `group-${100 + index}`);
  const long = 'g'.repeat(67);
  acme.newUser({ realm_access: { roles: [...crowd, long, admitted, claimed] } });
  await configured(acme, { groups_claim: 'realm_access.roles' }, async () => {
    const { id } = (await acme.signIn()).user;
    const person = async () => ok(await admin.get(`/admin/api/people/${id}`));
    expect(await person()).toMatchObject({
      groups: [...crowd.slice(0, 98), claimed, admitted],
      dropped_groups: [{ provider: acme.name, count: 22, withheld: false }],
    });
    await expect
      .poll(() => keyward.output)
      .toMatch(new RegExp(`${id}.*${long}.*group-218.*groups were dropped|groups were dropped.*${id}.*${long}`));

    await adoptSession(page, administrator);
    await page.goto(`/admin/people/${id}`);
    await expect(page.getByRole('region', { name: 'Groups not taken from' })).toContainText(
      new RegExp(`without a comma: ${long}Past the limit of 100 groups: group-198 .* group-218$`),
    );
    await checkLooks(page, 'upstream-dropped-groups');

    acme.user = { ...acme.user, realm_access: undefined, _claim_names: { 'realm_access.roles': 'src1' } };
    await acme.signIn();
    expect(await person()).toMatchObject({ groups: [], dropped_groups: [{ withheld: true }] });
    acme.user.realm_access = { roles: [admitted] };
    await acme.signIn();
    expect(await person()).toMatchObject({ groups: [admitted], dropped_groups: [] });
  });
});
