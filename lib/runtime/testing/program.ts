import { type ChildProcessWithoutNullStreams, type SpawnOptionsWithoutStdio, spawn } from 'node:child_process';
import { once } from 'node:events';

export type Env = Record<string, string | undefined>;

/** How to run the CLI: a command, with options for `spawn`. */
export interface Program extends SpawnOptionsWithoutStdio {
  command: [string, ...string[]];
}

export interface Run {
  child: ChildProcessWithoutNullStreams;
  stdout: string;
  stderr: string;
  status: number | null;
  ended: Promise<unknown>;
}

/** It inherits no setting, so that no test reaches a real database or mail server. A server ends with its parent. */
export function launch(args: string[], env: Env, { command: [file, ...leading], ...options }: Program): Run {
  const settings: Env = { PATH: process.env.PATH, KEYWARD_LAUNCHED: '1', ...env };
  const child = spawn(file, [...leading, ...args], { ...options, env: settings as NodeJS.ProcessEnv });
  const run: Run = { child, stdout: '', stderr: '', status: null, ended: once(child, 'close') };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (chunk) => Object.assign(run, { [name]: run[name] + chunk }));
  }
  child.on('exit', (status) => Object.assign(run, { status }));
  return run;
}

export function untilReady(run: Run): Promise<void> {
  return new Promise((resolve, reject) => {
    run.child.stdout.on('data', () => run.stdout.includes('is ready at') && resolve());
    run.ended.then(() => reject(new Error(`Keyward did not start:\n${run.stdout}${run.stderr}`)), reject);
  });
}

/** Runs a command with --json, and fails unless it succeeds. */
export async function runForJson<Result>(args: string[], env: Env, program: Program): Promise<Result> {
  const run = launch([...args, '--json'], env, program);
  await run.ended;
  if (run.status !== 0) throw new Error(`keyward ${args.join(' ')}: ${run.stderr}`);
  return JSON.parse(run.stdout);
}
