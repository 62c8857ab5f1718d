import { type Assignment, readAssignments } from './env-syntax';
import { OperatorError } from './operator-error';
import { readTextFile } from './text-file';

export type Environment = Record<string, string | undefined>;

/** Each can be given as the path of a file instead, under its name followed by `_FILE`. */
export const SECRET_SETTINGS = ['KEYWARD_SECRET', 'KEYWARD_PREVIOUS_SECRET', 'DATABASE_URL', 'SMTP_URL'];

/** Other programs read these in lower case, and so people write them. */
export const usualName = (name: string): string => (/^(https?|no)_proxy$/.test(name) ? name.toUpperCase() : name);

/** An empty value counts as unset, so it hides no other. */
export const withoutBlanks = (entries: [string, string | undefined][]): Environment =>
  Object.fromEntries(entries.flatMap(([name, value]) => (value?.trim() ? [[usualName(name), value.trim()]] : [])));

export const valuesOf = (assignments: Assignment[]): Environment =>
  withoutBlanks(assignments.map(({ name, value }) => [name, value]));

function namedBy<T>(setting: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new OperatorError(`${(error as Error).message} Mend that, or set ${setting} to another file.`);
  }
}

export function envFileOf(env: Environment): Assignment[] {
  const path = env.KEYWARD_ENV_FILE?.trim();
  return path ? namedBy('KEYWARD_ENV_FILE', () => readAssignments(path)) : [];
}

function withSecretFiles(given: Environment): Environment {
  const secrets = SECRET_SETTINGS.flatMap((name) => {
    const path = given[`${name}_FILE`];
    if (!path) return [];
    const value = namedBy(`${name}_FILE`, () => readTextFile(path)).trim();
    if (!value) throw new OperatorError(`${name}_FILE names ${path}, which is empty.`);
    if ((given[name] ?? value) !== value) throw new OperatorError(`${name} and ${name}_FILE differ: set only one.`);
    return [[name, value]];
  });
  return { ...given, ...Object.fromEntries(secrets) };
}

/** Adds the settings of KEYWARD_ENV_FILE, which lets the service and the CLI share them. The environment wins. */
export function withEnvFile(env: Environment): Environment {
  return { ...withSecretFiles(valuesOf(envFileOf(env))), ...withSecretFiles(withoutBlanks(Object.entries(env))) };
}
