// `keyward/testing`. It runs in a test's process, on the host's Node, and uses only the CLI, the pages and SMTP.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { normaliseEmail } from '@/lib/people/identities/email';
import { packageRoot } from '@/lib/platform/config/package-root';
import { signIn, signUp } from './journeys';
import { Mailbox } from './mailbox';
import { launch, type Program, runForJson, untilReady } from './program';
import type { TestKeyward } from './published';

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

export async function startKeyward(settings: Record<string, string> = {}): Promise<TestKeyward> {
  const program = thisPackage();
  const mailbox = await new Mailbox().open();
  const folder = mkdtempSync(join(tmpdir(), 'keyward-'));
  const env = {
    PORT: await freePort(),
    KEYWARD_DATA_DIR: join(folder, 'data'),
    KEYWARD_TRUSTED_PROXIES: '127.0.0.1,::1',
    SMTP_URL: mailbox.url,
    ...settings,
  };
  const server = launch(['start'], env, program);
  const stop = async (): Promise<void> => {
    server.child.kill();
    await Promise.allSettled([server.ended]);
    await mailbox.close();
    rmSync(folder, { recursive: true, force: true });
  };
  await untilReady(server).catch((error: unknown) => stop().then(() => Promise.reject(error)));
  const url = new URL(settings.KEYWARD_URL || `http://localhost:${env.PORT}`).origin;
  const command = <Result>(...args: string[]): Promise<Result> => runForJson(args, env, program);

  return {
    url,
    mailbox,
    get output() {
      return server.stdout + server.stderr;
    },
    async addApp({ name = 'Test App', redirectUri, flags = [] }) {
      const args = ['client', 'add', '--name', name, '--redirect-uri', redirectUri, ...flags];
      const app = await command<{ client_id: string; client_secret?: string | null }>(...args);
      return { issuer: url, clientId: app.client_id, clientSecret: app.client_secret ?? undefined };
    },
    async addPerson(browser, { email = `${randomUUID()}@example.com`, password = randomUUID() } = {}) {
      // Each comes from a network of their own, or the sixty-first in an hour would get no code.
      const extraHTTPHeaders = { 'x-forwarded-for': `10.${randomBytes(3).join('.')}` };
      const context = await browser.newContext({ locale: 'en', storageState: undefined, extraHTTPHeaders });
      try {
        return await signUp(await context.newPage(), url, mailbox, { email: normaliseEmail(email) ?? email, password });
      } finally {
        await context.close();
      }
    },
    signIn: (page, person) => signIn(page, url, person),
    command,
    stop,
  };
}
