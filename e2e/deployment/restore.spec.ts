import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Agent,
  expect,
  keysInBrowser,
  ok,
  press,
  runCli,
  signInInBrowser,
  signUpWithVault,
  test,
  turnOnTotp,
} from '../harness';
import { externalDatabase } from '../harness/external-database';
import { startPgBouncer } from './servers';

test('restored into an empty external database, a person signs in with password and TOTP and gets the same key', async ({
  keyward: service,
  site,
  startKeyward,
  newProfile,
}) => {
  const embedded = await startKeyward();
  const app = await embedded.addClient({ redirectUri: site.redirect_uri });
  const user = await turnOnTotp(await signUpWithVault(embedded, { costs: {} }));
  const keysFrom = async (keyward, afterSignIn) => {
    const page = await newProfile();
    return keysInBrowser(page, keyward, app, async () => {
      await signInInBrowser(page, keyward, { ...user, password: user.typed });
      await afterSignIn?.(page);
    });
  };
  const keySet = async (keyward) => ok(await new Agent(keyward).get('/_/oauth2/jwks'));
  const before = { keys: await keysFrom(embedded, (page) => press(page, 'Allow')), keySet: await keySet(embedded) };

  await embedded.stop();
  const file = join(embedded.folder, 'backup.keyward.gz');
  const { rows } = await embedded.json('backup', file);
  const pgBouncer = await startPgBouncer(service.folder, (await externalDatabase(service.postgres)).DATABASE_URL);
  try {
    const settings = {
      PORT: embedded.env.PORT,
      DATABASE_URL: pgBouncer.url,
      KEYWARD_SECRET: readFileSync(join(embedded.env.KEYWARD_DATA_DIR, 'secret'), 'utf8'),
    };
    const { stdout, stderr } = await runCli(['restore', file], settings);
    expect(stdout, stderr).toContain(`Restored ${rows} rows`);

    const external = await startKeyward(settings);
    expect({ keys: await keysFrom(external), keySet: await keySet(external) }).toEqual(before);
    expect((await external.json('backup', `${file}.2`)).rows).toBeGreaterThan(rows);
    await external.stop();
  } finally {
    await pgBouncer.stop();
  }
});
