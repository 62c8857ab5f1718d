import { expect, openAccount, PASSWORD, press, test } from '../harness';
import { cutAtEachWrite } from '../keys/cuts';
import { ACCEPTED, twoBrowsers } from '../keys/two-browsers';

test('an approval that is cut short leaves an account that opens with its keys', async ({
  keyward,
  newProfile,
  site,
}) => {
  await cutAtEachWrite(newProfile, {
    writes: [
      '/approvals',
      '/approvals/:id/approver-key',
      '/approvals/:id/requester-key',
      '/approvals/:id/wrap',
      '/backup-key-shares',
      '/auth/consent',
    ],
    async prepare() {
      const both = await twoBrowsers({ keyward, newProfile, site });
      return { ...both, pages: [both.fresh, both.old] };
    },
    async journey(fresh, { old, begin, typeCode }) {
      await begin();
      await typeCode();
      await old.getByText('The code was right').waitFor();
      await press(fresh, ACCEPTED);
      await fresh.waitForURL(`${site.redirect_uri}?*`);
    },
    async check({ user }) {
      expect((await openAccount(keyward, user.email, PASSWORD)).vault.masterKeys).toEqual(user.vault.masterKeys);
    },
  });
});
