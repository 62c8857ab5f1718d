import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync } from 'node:fs';
import { connect } from 'node:net';
import { delimiter } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { scratchFolder } from '../harness/keyward';

const NOBODY = 65534;

/** Options for `spawn`. PostgreSQL and PgBouncer refuse to run as root, and the others have no need to. */
export const ORDINARY_USER = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

export function ordinaryFolder() {
  const folder = scratchFolder();
  if (ORDINARY_USER.uid) chownSync(folder, NOBODY, NOBODY);
  return folder;
}

/** Runs a command to its end, and fails with its output unless it succeeds. */
export const run = (...args) =>
  promisify(execFile)(...args).catch((error) => {
    // Its message has only stderr, and the type checker writes to stdout.
    throw Object.assign(error, { message: `${error.message}${error.stdout ?? ''}` });
  });

/** An operator's shell: the host's own Node, and nothing that the npm script around this test has set. */
export const PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(delimiter);
const SHELL = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache)$)/.test(name)),
  ),
  PATH,
  npm_config_prefer_offline: 'true',
};
export const shell = (line, cwd, env) => run('sh', ['-ec', line], { cwd, env: { ...SHELL, ...env } });

async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

/** Starts a server as an ordinary user, and waits for its port. */
export async function startServer([file, ...args], { folder, port, env, stopSignal = 'SIGTERM' }) {
  // Apache signals its whole process group when it stops, so each server gets its own.
  const child = spawn(file, args, { cwd: folder, env, detached: true, ...ORDINARY_USER });
  const ended = once(child, 'close');
  const kill = () => child.kill(stopSignal);
  process.on('exit', kill);
  const server = {
    pid: child.pid,
    output: '',
    async stop() {
      process.off('exit', kill);
      kill();
      await ended;
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => Object.assign(server, { output: server.output + chunk }));
  }
  while (!(await isListening(port))) {
    if (await Promise.race([ended, sleep(25)])) throw new Error(`${file} did not start:\n${server.output}`);
  }
  return server;
}
