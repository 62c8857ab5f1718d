import { randomBytes } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorError } from './operator-error';

/** Reads a private file of the data folder, creating it first if need be. Of two racing processes, one value wins. */
export function readOrCreate(dataDir: string, name: string, create: () => string): string {
  const path = join(dataDir, name);
  const draft = `${path}.${process.pid}`;
  try {
    if (!existsSync(path)) {
      mkdirSync(dataDir, { recursive: true, mode: 0o700 });
      writeFileSync(draft, `${create()}\n`, { mode: 0o600, flush: true });
      linkUnlessPresent(draft, path);
      rmSync(draft);
    }
    return readFileSync(path, 'utf8').trim();
  } catch (error) {
    throw unusable(path, error);
  }
}

export function readIfPresent(dataDir: string, name: string): string | undefined {
  const path = join(dataDir, name);
  try {
    return readFileSync(path, 'utf8').trim();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw unusable(path, error);
  }
}

function unusable(path: string, error: unknown): OperatorError {
  const { code } = error as NodeJS.ErrnoException;
  return new OperatorError(`Cannot use ${path} (${code}): set KEYWARD_DATA_DIR to a folder that you can write to.`);
}

function linkUnlessPresent(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}

export function generatedSecret(dataDir: string, name: string): string {
  return readOrCreate(dataDir, name, () => randomBytes(32).toString('base64url'));
}
