import { once } from 'node:events';
import { get } from 'node:https';
import { AVATAR_BYTES } from '../../lib/people/identities/bounds';
import {
  Agent,
  enterAddress,
  enterPassword,
  enterTotp,
  expect,
  heading,
  keysInBrowser,
  ok,
  picture,
  press,
  signUp,
  signUpWithVault,
  test,
  times,
  turnOnTotp,
  uploadAvatar,
} from '../harness';

const requestsLogged = ({ output }) =>
  output
    .split('\n')
    .filter((line) => line.includes('"msg":"request"'))
    .map((line) => JSON.parse(line));

async function requestsInFlight({ env }) {
  const metrics = await (await fetch(`http://127.0.0.1:${env.KEYWARD_METRICS_PORT}/metrics`)).text();
  return Number(metrics.match(/^keyward_http_requests_in_flight (\d+)$/m)[1]);
}

/** nginx shuns a node for ten seconds after it has failed. */
async function bringBack(keyward, node) {
  await node.start();
  const answersThere = async () => {
    await new Agent(keyward).get('/_/oauth2/jwks');
    return requestsLogged(node).length > 0;
  };
  await expect.poll(answersThere, { intervals: [250] }).toBe(true);
}

test('nodes that start together make their keys once, and doctor passes them', async ({ keyward }) => {
  for (const table of ['signing_keys', 'sealing_keys']) {
    expect(await keyward.sql`select from ${keyward.sql(table)}`, table).toHaveLength(1);
  }
  expect(await keyward.json('doctor')).toMatchObject([
    { check: 'url', status: 'ok' },
    { check: 'database', status: 'ok', message: expect.stringContaining('without prepared statements') },
    { check: 'mail', status: 'ok' },
    { check: 'clock', status: 'ok' },
    { check: 'signup', status: 'ok' },
  ]);
});

test('the nodes see the address that nginx saw, not one that the client claims', async ({ keyward }) => {
  const options = { family: 4, localAddress: '127.0.0.2', headers: { 'x-forwarded-for': '203.0.113.7' } };
  const [response] = await once(get(`${keyward.url}/_/oauth2/jwks`, options), 'response');
  const id = response.resume().headers['x-request-id'];
  await expect
    .poll(() => requestsLogged(keyward).find(({ request_id }) => request_id === id)?.address)
    .toBe('127.0.0.2');
});

test('nginx lets through the largest avatar that Keyward takes', async ({ keyward }) => {
  const image = await picture();
  const padded = Buffer.concat([image, Buffer.alloc(AVATAR_BYTES - image.length)]);
  ok(await uploadAvatar(await signUp(keyward), padded), 204);
});

test('PgBouncer loses and mixes up no answer when many sign up at once', async ({ keyward }) => {
  const users = await times(24, () => signUp(keyward));
  const identities = await Promise.all(users.map(async ({ api, id }) => ok(await api.get(`/identities/${id}`))));
  expect(identities.map(({ identifier_value }) => identifier_value)).toEqual(users.map(({ email }) => email));
});

test('a session that ends on one node has ended on both', async ({ keyward }) => {
  const user = await signUp(keyward);
  const statuses = () =>
    Promise.all(
      keyward.nodes.map(async ({ env }) => (await user.api.get(`http://127.0.0.1:${env.PORT}/auth/userinfo`)).status),
    );
  expect(await statuses()).toEqual([200, 200]);
  ok(await user.api.delete(`/sessions/${user.sessionId}`), 204);
  expect(await statuses()).toEqual([401, 401]);
});

test('a login finishes although the node that is checking its password is killed', async ({ page, keyward, site }) => {
  const user = await turnOnTotp(await signUpWithVault(keyward, { costs: {} }));
  const servedBefore = keyward.nodes.map((node) => requestsLogged(node).length);

  async function killWhileAnswering(act) {
    return keyward.sql.begin(async (sql) => {
      // Every attempt is counted first, so this holds the request inside its node.
      await sql`lock table limit_counters`;
      await act();
      const loads = () => Promise.all(keyward.nodes.map(requestsInFlight));
      await expect.poll(() => sql`select from pg_locks where not granted`).not.toHaveLength(0);
      await expect.poll(async () => (await loads()).sort()).toEqual([0, 1]);
      const node = keyward.nodes[(await loads()).indexOf(1)];
      await node.stop('SIGKILL');
      return { node };
    });
  }

  const killed = [];
  const keys = await keysInBrowser(page, keyward, site, async () => {
    await enterAddress(page, user.email);
    await expect(page.getByLabel('Password', { exact: true })).toBeVisible();
    for (const [index, node] of keyward.nodes.entries()) {
      expect(requestsLogged(node).length).toBeGreaterThan(servedBefore[index]);
    }
    killed.push((await killWhileAnswering(() => enterPassword(page, user.typed))).node);
    // nginx does not repeat a POST that a node may have acted on, so the person does.
    await expect(page.getByRole('main').getByRole('alert')).toContainText(/try again/i);
    await enterPassword(page, user.typed);
    await heading(page, 'Open your authenticator app');
    await enterTotp(page, keyward, user);
    await press(page, 'Allow');
  });
  expect(keys.app_key.kty).toBe('oct');
  expect((await page.context().cookies()).filter(({ secure }) => !secure)).toEqual([]);

  await bringBack(keyward, killed[0]);
  expect(await keysInBrowser(page, keyward, site)).toEqual(keys);
});
