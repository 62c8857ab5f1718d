import { commitmentTo, newParty } from '../../lib/vault-formats/approval';
import { checkLooks, expect, ok, press, test } from '../harness';
import { ACCEPTED, twoBrowsers } from './two-browsers';

test('a browser is unlocked from another, but not by a wrong code', async ({ keyward, newProfile, site }) => {
  const { old, fresh, keys, request, begin, typeCode } = await twoBrowsers({ keyward, newProfile, site });
  await begin();
  await press(fresh, ACCEPTED);
  await expect(fresh.getByText('has not accepted the code yet')).toBeVisible();
  await checkLooks(fresh, 'approval-code');
  await checkLooks(old, 'approval-typing');
  await typeCode((code) => code.replace(/\d/, (digit) => (Number(digit) + 1) % 10));
  await expect(old.getByText('The code was wrong')).toBeVisible();
  await press(fresh, ACCEPTED);
  await expect(fresh.getByText('This request has ended')).toBeVisible();

  await press(fresh, 'Unlock another way');
  await begin();
  await typeCode();
  await expect(old.getByText('The code was right')).toBeVisible();
  await press(fresh, ACCEPTED);
  await fresh.waitForURL(`${site.redirect_uri}?*`);
  expect(await request.open(ok(await request.redeem(fresh.url())).keys_jwe)).toEqual(keys);
});

test('a relay that swaps a key gets nothing handed over', async ({ keyward, newProfile, site }) => {
  const { old, fresh, begin, typeCode } = await twoBrowsers({ keyward, newProfile, site });
  const { publicKey } = await newParty();
  const wraps = [];
  old.on('request', (sent) => sent.url().endsWith('/wrap') && wraps.push(sent));
  const swap = async (page, fields) => {
    await Promise.all([old, fresh].map((either) => either.unrouteAll({ behavior: 'ignoreErrors' })));
    await page.route(/\/approvals(\/[\w-]+)?$/, async (route) => {
      if (route.request().method() !== 'GET') return route.continue();
      const response = await route.fetch();
      const json = await response.json();
      for (const view of [json].flat()) for (const [name, value] of Object.entries(fields)) view[name] &&= value;
      await route.fulfill({ response, json });
    });
  };

  await swap(old, { requester_key: publicKey });
  await begin();
  await expect(old.getByText('did not reach each other safely')).toBeVisible();

  const swaps = [
    [old, { requester_key: publicKey, commitment: await commitmentTo(publicKey) }],
    [fresh, { approver_key: publicKey }],
  ];
  for (const [page, fields] of swaps) {
    await press(fresh, 'Unlock another way');
    await swap(page, fields);
    await begin();
    await typeCode();
    await expect(old.getByText('The code was wrong')).toBeVisible();
  }
  expect(wraps).toEqual([]);
  await fresh.unrouteAll({ behavior: 'ignoreErrors' });
  await old.unrouteAll({ behavior: 'ignoreErrors' });
});
