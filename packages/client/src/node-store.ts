import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Store } from './store.ts';
import { jsonStore, type StringStore, type Strings, textStore } from './text-store.ts';

/** All the folders of a process take turns at their indexes, since two clients may have the same one. */
const FOLDERS = {};

function filesIn(folder: string): Strings {
  return {
    get: (file) =>
      readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
        if (error.code === 'ENOENT') return undefined;
        throw error;
      }),
    async set(file, text) {
      const draft = join(folder, `${randomUUID()}.draft`);
      await mkdir(folder, { recursive: true, mode: 0o700 });
      await writeFile(draft, text, { mode: 0o600, flush: true });
      await rename(draft, file);
    },
    delete: (file) => rm(file, { force: true }),
  };
}

/**
 * Each pin is a file, so that two programs at once cannot undo each other's. Keys and tokens go to the app's store, and
 * without one stay in memory.
 */
export function nodeStore(folder: string, app: string, store?: StringStore): Store {
  const fileOf = (name: string): string =>
    join(folder, `${createHash('sha256').update(`${app} ${name}`).digest('hex')}.json`);
  const pins = jsonStore(FOLDERS, filesIn(folder), fileOf);
  const rest = textStore(app, store ?? new Map());
  const placeOf = (name: string): Store => (name.startsWith('pin ') ? pins : rest);

  /** The first release kept no index, but a contact's pin holds the `sub` that ends its name. */
  async function unlisted(prefix: string): Promise<string[]> {
    const names: string[] = [];
    for (const file of (await readdir(folder).catch(() => [])).map((name) => join(folder, name))) {
      const sub = /"entry":\{"sub":"([\w-]+)"/.exec(await readFile(file, 'utf8').catch(() => ''))?.[1];
      if (sub && fileOf(prefix + sub) === file) names.push(prefix + sub);
    }
    return names;
  }

  return {
    ...rest,
    get: (name) => placeOf(name).get(name),
    set: (name, value) => placeOf(name).set(name, value),
    async names(prefix) {
      const more = prefix.startsWith('pin contact ') ? await unlisted(prefix) : [];
      return [...new Set([...(await placeOf(prefix).names(prefix)), ...more])];
    },
  };
}
