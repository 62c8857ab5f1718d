import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync, gzipSync } from 'node:zlib';
import { test as base, Keyward } from '../harness';
import { externalDatabase } from '../harness/external-database';
import { skipWaitsForDisk } from '../harness/template';

const read = (name) => readFileSync(join(import.meta.dirname, name));

/** What opens a sample, such as `version-2`. */
export const secretsOf = (name) => JSON.parse(read(`${name}.json`));

export function unpackFolder({ env }, name) {
  mkdirSync(env.KEYWARD_DATA_DIR);
  execFileSync('tar', ['xf', '-', '-C', env.KEYWARD_DATA_DIR], { input: brotliDecompressSync(read(`${name}.tar.br`)) });
  skipWaitsForDisk(env.KEYWARD_DATA_DIR);
}

/** Into a new database on the server of `host`. */
export async function restoreDump(keyward, name, host) {
  Object.assign(keyward.env, await externalDatabase(host), { KEYWARD_SECRET: secretsOf(name).secret });
  const file = join(keyward.folder, 'backup.gz');
  writeFileSync(file, gzipSync(read(`${name}.backup`)));
  await keyward.json('restore', file);
}

export const test = base.extend({
  /** A server that is not started yet, and is disposed of after the test. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  fresh: async ({}, use) => {
    const keyward = await Keyward.create();
    await use(keyward);
    await keyward.dispose();
  },
});
