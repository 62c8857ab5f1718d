#!/usr/bin/env node
// Runs on the host's Node, which may be as old as 20, and hands over to the Node that Keyward ships with, if that is newer.
import { spawn } from 'node:child_process';
import { bundledNode, hostIsAsNew } from './commands.js';
import { isCheckout, prepare } from './prepare.js';

const args = process.argv.slice(2);
const parent = process.ppid;
if (isCheckout) await prepare({ pages: args[0] === 'start' && !args.includes('--dev') && !args.includes('--help') });

if (hostIsAsNew() || bundledNode() === process.execPath) {
  await import(new URL('../dist/cli.js', import.meta.url).href);
} else {
  const child = spawn(bundledNode(), [`${import.meta.dirname}/../dist/cli.js`, ...args], {
    stdio: 'inherit',
    env: { ...process.env, KEYWARD_LAUNCHED: '1' },
  });
  for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP'])) {
    process.on(signal, () => child.kill(signal));
  }
  // npm's shell dies of a signal without passing it on. The server watches for that too, but its parent is this process.
  if (process.env.npm_lifecycle_event || process.env.KEYWARD_LAUNCHED) {
    const watch = setInterval(() => {
      if (process.ppid === parent) return;
      clearInterval(watch);
      child.kill('SIGTERM');
    }, 200);
  }
  child.on('exit', (code) => process.exit(code ?? 1));
}
