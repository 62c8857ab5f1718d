import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseSettings } from '@/lib/platform/config/settings';
import { clientAddress } from './peer';

const { trustedProxies } = parseSettings({ KEYWARD_TRUSTED_PROXIES: '10.0.0.0/8, ::1' });

test.each([
  ['203.0.113.7', '198.51.100.1', '203.0.113.7'],
  ['10.0.0.1', undefined, '10.0.0.1'],
  ['::ffff:10.0.0.1', '198.51.100.1, 203.0.113.7, 10.0.0.2', '203.0.113.7'],
  ['::1', '203.0.113.7:51000', '203.0.113.7'],
  ['::1', '[2001:DB8:0::1]:51000', '2001:db8::1'],
  ['10.0.0.1', '203.0.113.7, unknown', '10.0.0.1'],
])('from %s with X-Forwarded-For %s, the client is %s', (peer, header, client) => {
  expect(clientAddress(peer, header, trustedProxies)).toBe(client);
});

test('nothing that a client writes into the header changes its address', async () => {
  const property = fc.property(fc.oneof(fc.string(), fc.ipV4(), fc.ipV6()), (claim) => {
    expect(clientAddress('10.0.0.1', `${claim}, 203.0.113.7`, trustedProxies)).toBe('203.0.113.7');
  });
  await fc.assert(property, { seed: 1 });
});
