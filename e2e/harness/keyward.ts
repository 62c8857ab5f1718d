import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import postgres from 'postgres';
import { launch, runForJson, untilReady } from '../../lib/runtime/testing/program';
import { Mailbox } from './mailbox';
import { copyTemplate } from './template';

export const ROOT = join(import.meta.dirname, '../..');

export const scratchFolder = () => mkdtempSync(join(tmpdir(), 'keyward-'));

/** Two checkouts can test at once if one is given another. */
const FIRST_PORT = Number(process.env.KEYWARD_TEST_PORT ?? 11_000);
const PORTS_PER_WORKER = 1000;
let portsTried = 0;

/** From this worker's own range, below those of outgoing connections, so that it stays free until it is used. */
export async function freePort() {
  const port =
    FIRST_PORT + Number(process.env.TEST_PARALLEL_INDEX ?? 0) * PORTS_PER_WORKER + (portsTried++ % PORTS_PER_WORKER);
  const probe = createServer().listen(port, '127.0.0.1');
  try {
    await once(probe, 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort();
    throw error;
  }
  await once(probe.close(), 'close');
  return port;
}

const THIS_BUILD = { command: [process.execPath, join(ROOT, 'dist/cli.js')] };

/** Node keeps what it compiles here, which later launches then skip. */
const NODE_COMPILE_CACHE = join(ROOT, 'node_modules/.cache/keyward-tests');

const cached = (env, program) => (program === THIS_BUILD ? { NODE_COMPILE_CACHE, ...env } : env);

/** Runs the CLI to its end. */
export async function runCli(args, env, program = THIS_BUILD) {
  const run = launch(args, cached(env, program), program);
  await run.ended;
  return run;
}

/** The production build with an embedded database and an SMTP server of its own. */
export class Keyward {
  #run;
  #sql;
  #program = THIS_BUILD;

  /** Not started yet. A setting given as '' is unset. `program` is another `command`, with options for `spawn`. */
  static async create(env = {}, program = THIS_BUILD) {
    const keyward = new Keyward();
    keyward.#program = program;
    keyward.mailbox = await new Mailbox().open();
    keyward.folder = scratchFolder();
    keyward.env = {
      PORT: String(await freePort()),
      KEYWARD_DATA_DIR: join(keyward.folder, 'data'),
      KEYWARD_TRUSTED_PROXIES: '127.0.0.1',
      KEYWARD_LOG_LEVEL: 'debug',
      SMTP_URL: keyward.mailbox.url,
      ...env,
    };
    keyward.url = keyward.env.KEYWARD_URL || `http://localhost:${keyward.env.PORT}`;
    return keyward;
  }

  async start() {
    if (!this.env.DATABASE_URL) copyTemplate(this.env.KEYWARD_DATA_DIR);
    this.#run = launch(['start'], cached(this.env, this.#program), this.#program);
    await untilReady(this.#run);
    return this;
  }

  get pid() {
    return this.#run.child.pid;
  }

  /** Everything that the server has printed and logged. */
  get output() {
    return this.#run.stdout + this.#run.stderr;
  }

  get databaseUrl() {
    const read = (name) => readFileSync(join(this.env.KEYWARD_DATA_DIR, name), 'utf8').trim();
    return (
      this.env.DATABASE_URL ||
      `postgres://keyward:${read('postgres-password')}@127.0.0.1:${read('postgres-port')}/postgres`
    );
  }

  /** For looking at what is stored, and for letting time pass. */
  get sql() {
    this.#sql ??= postgres(this.databaseUrl, { max: 2, onnotice: () => {} });
    return this.#sql;
  }

  cli(...args) {
    return runCli(args, this.env, this.#program);
  }

  /** Runs a command with --json, and fails unless it succeeds. */
  json(...args) {
    return runForJson(args, cached(this.env, this.#program), this.#program);
  }

  async addClient({ name = 'Test App', redirectUri = 'https://app.example/callback', flags = [] } = {}) {
    const client = await this.json('client', 'add', '--name', name, '--redirect-uri', redirectUri, ...flags);
    return { ...client, name, redirect_uri: redirectUri };
  }

  async stop(signal = 'SIGTERM') {
    await this.#sql?.end({ timeout: 0 });
    this.#sql = undefined;
    this.#run?.child.kill(signal);
    await this.#run?.ended;
    return this.#run?.status;
  }

  async dispose() {
    await this.stop();
    await this.mailbox.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** Another node on the same database, under the same public URL. */
export async function startPeer(startKeyward, keyward, env = {}) {
  const peer = await startKeyward({
    DATABASE_URL: keyward.databaseUrl,
    KEYWARD_SECRET: readFileSync(join(keyward.env.KEYWARD_DATA_DIR, 'secret'), 'utf8').trim(),
    KEYWARD_URL: keyward.url,
    SMTP_URL: keyward.mailbox.url,
    ...env,
  });
  return Object.assign(peer, { direct: `http://localhost:${peer.env.PORT}` });
}

/**
 * A fixture that is made once for each server. One with the scope `worker` that only some tests have would make
 * Playwright start further workers, each with a server.
 */
export function perServer(make) {
  const made = new WeakMap();
  return async ({ keyward }, use) => {
    if (!made.has(keyward)) made.set(keyward, await make(keyward));
    await use(made.get(keyward));
  };
}
