import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bindablePort } from '@/lib/platform/db/embedded/port';
import { send } from '../client/http';

/** This code runs from bench/dist. */
export const ROOT = join(import.meta.dirname, '../..');

export type Environment = Record<string, string>;

export const freePort = (): Promise<number> => bindablePort(0);

const optionsFor = (env: Environment) => ({ cwd: ROOT, env: { NODE_ENV: 'production' as const, ...env } });

/** Runs a script to its end, and parses what it printed. */
export function runScript<T>(args: string[], env: Environment): T {
  return JSON.parse(execFileSync(process.execPath, args, { ...optionsFor(env), encoding: 'utf8' }));
}

/** One Node process that serves OpenID Connect on loopback. */
export class Server {
  readonly origin: string;
  readonly discoveryUrl: URL;
  #child?: ChildProcess;

  constructor(
    private readonly args: string[],
    private readonly env: Environment,
    issuerPath = '',
  ) {
    this.origin = `http://localhost:${env.PORT}`;
    this.discoveryUrl = new URL(`${this.origin}${issuerPath}/.well-known/openid-configuration`);
  }

  get pid(): number {
    return this.#child?.pid ?? 0;
  }

  /** Returns the milliseconds until the discovery document was served. */
  async start(): Promise<number> {
    const started = performance.now();
    const args = [...process.execArgv, ...this.args];
    const child = spawn(process.execPath, args, { ...optionsFor(this.env), stdio: ['ignore', 'ignore', 'inherit'] });
    this.#child = child;
    while ((await send('GET', this.discoveryUrl).catch(() => undefined))?.status !== 200) {
      if (child.exitCode !== null || child.signalCode || performance.now() - started > 60_000) {
        throw new Error(`${this.args[0]} did not start`);
      }
      await sleep(10);
    }
    return performance.now() - started;
  }

  async stop(): Promise<void> {
    if (this.#child?.kill()) await once(this.#child, 'exit');
  }
}
