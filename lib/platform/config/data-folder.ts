import { randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderFault } from './folder-faults';

/** Reads a private file of the data folder, creating it first if need be. Of two racing processes, one value wins. */
export function readOrCreate(dataDir: string, name: string, create: () => string): string {
  const path = join(dataDir, name);
  try {
    if (!existsSync(path)) {
      mkdirSync(dataDir, { recursive: true, mode: 0o700 });
      createOnce(path, `${create()}\n`);
    }
    return readFileSync(path, 'utf8').trim();
  } catch (error) {
    throw folderFault(error, dataDir);
  }
}

export function readIfPresent(dataDir: string, name: string): string | undefined {
  const path = join(dataDir, name);
  try {
    return readFileSync(path, 'utf8').trim();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw folderFault(error, dataDir);
  }
}

function createOnce(path: string, content: string): void {
  const draft = `${path}.${process.pid}`;
  try {
    writeFileSync(draft, content, { mode: 0o600, flush: true });
    linkSync(draft, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  } finally {
    if (existsSync(draft)) rmSync(draft);
  }
}

export function generatedSecret(dataDir: string, name: string): string {
  return readOrCreate(dataDir, name, () => randomBytes(32).toString('base64url'));
}
