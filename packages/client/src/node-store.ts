import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { KeywardError } from './errors.ts';
import type { Store } from './store.ts';

/** Keys and tokens stay in memory. Each pin is a file, so that two programs at once cannot undo each other's. */
export function nodeStore(folder: string, app: string): Store {
  const memory = new Map<string, unknown>();
  const queues = new Map<string, Promise<unknown>>();
  const isPin = (name: string): boolean => name.startsWith('pin ');
  const fileOf = (name: string): string =>
    join(folder, `${createHash('sha256').update(`${app} ${name}`).digest('hex')}.json`);
  const unusable = (name: string, cause: unknown): KeywardError =>
    new KeywardError('unsupported', { detail: `the pin ${fileOf(name)} cannot be read or written`, cause });
  return {
    async get(name) {
      if (!isPin(name)) return memory.get(name);
      try {
        return JSON.parse(await readFile(fileOf(name), 'utf8'));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw unusable(name, error);
      }
    },
    async set(name, value) {
      if (!isPin(name)) return void memory.set(name, value);
      try {
        const draft = join(folder, `${randomUUID()}.draft`);
        await mkdir(folder, { recursive: true, mode: 0o700 });
        await writeFile(draft, JSON.stringify(value), { mode: 0o600, flush: true });
        await rename(draft, fileOf(name));
      } catch (error) {
        throw unusable(name, error);
      }
    },
    locked(lock, work) {
      const result = (queues.get(lock) ?? Promise.resolve()).then(work, work);
      queues.set(lock, result);
      return result;
    },
  };
}
