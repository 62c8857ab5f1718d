import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  expect,
  freePort,
  Keyward,
  keysInBrowser,
  press,
  runCli,
  signInInBrowser,
  signUpInBrowser,
  test,
} from '../harness';
import { fromManual } from './manual';
import { ordinaryFolder } from './programs';
import { startCaddy } from './servers';

test('one node with its embedded database, behind Caddy, signs a person up and in', async ({ browser }) => {
  await using cleanUp = new AsyncDisposableStack();
  const folder = cleanUp.adopt(ordinaryFolder(), (path) => rmSync(path, { recursive: true }));
  const keyward = cleanUp.adopt(await Keyward.create(), (server) => server.dispose());
  const [port, { PORT }, KEYWARD_ENV_FILE] = [await freePort(), keyward.env, join(folder, 'keyward.env')];
  keyward.url = `https://localhost:${port}`;
  const settings = fromManual('Write the settings', {
    'https://id.example.com': keyward.url,
    '/var/lib/keyward': join(keyward.folder, 'data'),
    'smtps://user:password@mail.example.com': keyward.mailbox.url,
  });
  writeFileSync(KEYWARD_ENV_FILE, settings);
  keyward.env = { PORT, KEYWARD_ENV_FILE };
  await keyward.start();
  const caddy = cleanUp.adopt(await startCaddy(folder, { port, nodePort: PORT }), (server) => server.stop());

  const app = await keyward.addClient({ redirectUri: `http://127.0.0.1:${PORT}/healthz` });
  const newPage = async () => cleanUp.adopt(await browser.newPage(), (page) => page.close());
  const [first, second] = [await newPage(), await newPage()];
  let user = null;
  const keys = await keysInBrowser(first, keyward, app, async () => {
    user = await signUpInBrowser(first, keyward);
    await press(first, 'Allow');
  });
  expect(keys.app_key.kty).toBe('oct');
  expect(await keysInBrowser(second, keyward, app, () => signInInBrowser(second, keyward, user))).toEqual(keys);

  const doctor = await runCli(['doctor'], { KEYWARD_ENV_FILE, NODE_EXTRA_CA_CERTS: caddy.authority });
  expect([doctor.status, doctor.stdout]).toEqual([0, expect.not.stringContaining('warning')]);
  expect(keyward.output).not.toMatch(/Warning|"level":"(warn|error)"/);
});
