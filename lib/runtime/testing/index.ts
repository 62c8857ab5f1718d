// `keyward/testing`. It runs in a test's process, on the host's Node, and uses only the CLI, the pages, the API and SMTP.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Browser, Page } from '@playwright/test';
import { normaliseEmail } from '@/lib/people/identities/email';
import { packageRoot } from '@/lib/platform/config/package-root';
import { accountIn, addFactors } from './factors';
import { SharedFolder, SharedMailbox } from './folder';
import { linkAddress, replaceKeys, resetKeys, signIn, signUp } from './journeys';
import { type Env, launch, type Program, runForJson, untilReady } from './program';
import type { ConnectedKeyward, TestKeyward } from './published';
import { cataloguesOf } from './screens';

const LOOPBACK = '127.0.0.1,::1';

/** Without the launcher where it can: that costs a process for each command, and in a checkout it builds. */
function thisPackage(): Program {
  const node = join(dirname(createRequire(import.meta.url).resolve('node/package.json')), 'bin/node');
  return process.platform !== 'win32' && existsSync(node)
    ? { command: [node, join(packageRoot, 'dist/cli.js')] }
    : { command: [process.execPath, join(packageRoot, 'bin/keyward.js')] };
}

async function freePort(): Promise<string> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return String(port);
}

/** Leads the processes that this one starts, such as Playwright's workers, to the server's folder. */
const FOLDER_VARIABLE = 'KEYWARD_TESTING_FOLDER';

const newEmail = (): string => `${randomUUID()}@example.com`;
const normal = (email: string): string => normaliseEmail(email) ?? email;
const logOf = ({ path }: SharedFolder): string => join(path, 'output');

function connect(folder: SharedFolder, env: Env): ConnectedKeyward {
  const url = new URL(env.KEYWARD_URL || `http://localhost:${env.PORT}`).origin;
  const server = {
    url,
    folder,
    mailbox: new SharedMailbox(folder),
    catalogues: cataloguesOf(env.KEYWARD_MESSAGES_DIR),
  };
  const command = <Result>(...args: string[]): Promise<Result> => runForJson(args, env, thisPackage());

  async function inOwnContext<Result>(browser: Browser, journey: (page: Page) => Promise<Result>): Promise<Result> {
    // Each comes from a network of their own, for a test that turns the limits on.
    const extraHTTPHeaders = { 'x-forwarded-for': `10.${randomBytes(3).join('.')}` };
    const context = await browser.newContext({ locale: 'en', storageState: undefined, extraHTTPHeaders });
    try {
      return await journey(await context.newPage());
    } finally {
      await context.close();
    }
  }

  const withNewPassword =
    (journey: typeof replaceKeys): ConnectedKeyward['replaceKeys'] =>
    async (browser, person, { password = randomUUID() } = {}) => {
      const recoveryKey = await inOwnContext(browser, (page) => journey(page, server, person, password));
      return { ...person, password, recoveryKey };
    };

  return {
    url,
    mailbox: server.mailbox,
    get output() {
      return existsSync(logOf(folder)) ? readFileSync(logOf(folder), 'utf8') : '';
    },
    async addApp({ name = 'Test App', redirectUri, clientId, clientSecret, flags = [] }) {
      const args = ['client', 'add', '--name', name, '--redirect-uri', redirectUri, ...flags];
      if (clientId) args.push('--client-id', clientId);
      if (clientSecret) {
        const file = join(folder.path, randomUUID());
        writeFileSync(file, clientSecret, { mode: 0o600 });
        args.push('--secret-file', file);
      }
      const app = await command<{ client_id: string; client_secret?: string | null }>(...args);
      return { issuer: url, clientId: app.client_id, clientSecret: app.client_secret ?? clientSecret };
    },
    addPerson: (browser, { email = newEmail(), password = randomUUID(), ...options } = {}) =>
      inOwnContext(browser, async (page) => {
        const credentials = { email: normal(email), password };
        const recoveryKey = await signUp(page, server, credentials);
        const account = await accountIn(page.context(), url);
        const factors = await addFactors(server, account, options);
        for (const group of options.groups ?? []) await command('group', 'add', group, credentials.email);
        return { ...credentials, sub: account.sub, recoveryKey, ...factors };
      }),
    signIn: (page, person) => signIn(page, server, person),
    replaceKeys: withNewPassword(replaceKeys),
    resetKeys: withNewPassword(resetKeys),
    async linkAddress(browser, person, { email = newEmail() } = {}) {
      const sub = await inOwnContext(browser, (page) => linkAddress(page, server, person, normal(email)));
      return { ...person, email: normal(email), sub };
    },
    async changeAddress(person, { email = newEmail() } = {}) {
      await command('person', 'change-address', person.email, email);
      return { ...person, email: normal(email) };
    },
    command,
  };
}

export function connectKeyward(): ConnectedKeyward {
  const path = process.env[FOLDER_VARIABLE];
  if (!path || !existsSync(path)) throw new Error('No Keyward is running. Call startKeyward() in globalSetup.');
  const folder = new SharedFolder(path);
  return connect(folder, folder.read<Env>('settings')[0] ?? {});
}

export async function startKeyward(settings: Record<string, string> = {}): Promise<TestKeyward> {
  const folder = new SharedFolder(mkdtempSync(join(tmpdir(), 'keyward-')));
  const mailbox = await new SharedMailbox(folder).open();
  const env = {
    PORT: await freePort(),
    KEYWARD_DATA_DIR: join(folder.path, 'data'),
    KEYWARD_TRUSTED_PROXIES: LOOPBACK,
    KEYWARD_TRUSTED_NETWORKS: LOOPBACK,
    SMTP_URL: mailbox.url,
    ...settings,
  };
  folder.write('settings', 'latest', env);
  const server = launch(['start'], env, thisPackage());
  for (const stream of [server.child.stdout, server.child.stderr]) {
    stream.on('data', (text) => appendFileSync(logOf(folder), text, { mode: 0o600 }));
  }
  const stop = async (): Promise<void> => {
    server.child.kill();
    await Promise.allSettled([server.ended]);
    await mailbox.close();
    rmSync(folder.path, { recursive: true, force: true });
  };
  await untilReady(server).catch((error: unknown) => stop().then(() => Promise.reject(error)));
  // A worker that starts a further server for one test still connects to the shared one.
  if (!existsSync(process.env[FOLDER_VARIABLE] ?? '')) process.env[FOLDER_VARIABLE] = folder.path;
  return {
    ...connect(folder, env),
    get output() {
      return server.stdout + server.stderr;
    },
    stop,
  };
}
