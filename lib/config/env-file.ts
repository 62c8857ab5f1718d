import { readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { OperatorError } from './operator-error';

export type Environment = Record<string, string | undefined>;

/** Adds the settings of KEYWARD_ENV_FILE, which lets the service and the CLI share them. The environment wins. */
export function withEnvFile(env: Environment): Environment {
  const path = env.KEYWARD_ENV_FILE?.trim();
  if (!path) return env;
  try {
    return { ...parseEnv(readFileSync(path, 'utf8')), ...env };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new OperatorError(`Cannot read ${path} (${code}): set KEYWARD_ENV_FILE to a file that this user may read.`);
  }
}
