import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { aboutApp } from '@/lib/admin/apps/apply';
import { type NewApp, newApp } from '@/lib/admin/apps/wire';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { faultAt, readJsonFile, readTextFile } from '@/lib/platform/config/text-file';
import { ApiError } from '@/lib/platform/http/errors';
import { validate } from '@/lib/platform/http/validate';

const mistake = (message: string): ApiError => new ApiError('bad_request', 'unknown', message);

/** A fault in a file is a mistake in the flag or the field that names it. */
function namedBy<T>(field: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof OperatorError ? mistake(`${field}: ${error.message}`) : error;
  }
}

/** Nothing in these files has a use for the spaces around it, but perhaps the value of a claim. */
function trimmed(json: unknown): unknown {
  if (typeof json === 'string') return json.trim();
  if (Array.isArray(json)) return json.map(trimmed);
  if (typeof json !== 'object' || json === null) return json;
  return Object.fromEntries(
    Object.entries(json).map(([name, value]) => [name.trim(), name.trim() === 'value' ? value : trimmed(value)]),
  );
}

export function readKeys(path: string): unknown {
  return namedBy('--jwks', () => {
    try {
      return trimmed(readJsonFile(path));
    } catch (error) {
      // No line is at fault in a file of another kind, such as PEM.
      throw readTextFile(path).includes('{') ? error : mistake(`--jwks: cannot read ${path} (not JSON)`);
    }
  });
}

/** The `echo` of Windows writes its quotes, and a line from an env file has the variable's name. */
const WRAPPED = /^(["']).*\1$|^[A-Z]+(_[A-Z]+)+=[^=]/;

export function readSecret(path: string, field = '--secret-file'): string {
  return namedBy(field, () => {
    const lines = readTextFile(path)
      .split('\n')
      .map((text, index) => ({ text: text.trim(), number: index + 1 }));
    const [secret, more] = lines.filter(({ text }) => text);
    if (!secret) throw new OperatorError(`${path} is empty.`);
    if (more) throw faultAt(path, more.number, 'the file must hold the secret alone, on one line');
    if (/[^!-~]/.test(secret.text)) throw faultAt(path, secret.number, 'a secret is ASCII, without spaces');
    if (WRAPPED.test(secret.text))
      throw faultAt(path, secret.number, 'give the secret alone, without quotes or a name');
    return secret.text;
  });
}

/** What `client list --json` prints is a declaration too: of the fields that only describe, one says `public`. */
const declaration = z
  .looseObject(
    {
      client_secret_file: z.string().optional(),
      authentication: z.enum(['secret', 'private_key_jwt', 'none']).optional(),
    },
    'must be an object',
  )
  .refine(
    (app) => !app.client_secret || !app.client_secret_file,
    'takes client_secret or client_secret_file, not both',
  );

function declaredApp(json: unknown, folder: string): NewApp {
  const { client_secret_file: file, authentication, ...fields } = validate(declaration, json, 'body');
  const { logo_error: _error, key_holders: _holders, created_at: _time, ...app } = fields;
  const secret = file ? readSecret(resolve(folder, file), 'client_secret_file') : (app.client_secret ?? undefined);
  return validate(newApp, { public: authentication === 'none', ...app, client_secret: secret }, 'body');
}

/** A list of apps, `{"apps": [...]}`, or one app. */
export async function readApps(path: string): Promise<NewApp[]> {
  const json = trimmed(readJsonFile(path));
  const wrapped = z.strictObject({ apps: z.unknown().array() }).safeParse(json).data;
  const apps: NewApp[] = [];
  for (const [index, app] of (wrapped?.apps ?? [json].flat()).entries()) {
    apps.push(await aboutApp(index, Object(app).name, () => declaredApp(app, dirname(path))));
  }
  return apps;
}
