import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openApiDocument } from '@/lib/platform/openapi/document';
import { endpointsOf, METHODS, pathOf } from '@/lib/platform/openapi/routes';

/** Every route that answers a caller who shows nothing. Adding one is a decision, and is made here. */
const PUBLIC = [
  'GET /.well-known/browserid',
  'GET /.well-known/change-password',
  'GET /__heartbeat__',
  'GET /accounts/{id}/pwd-params',
  'GET /apps/{id}/logo',
  'GET /auth/callback',
  'GET /auth/reset',
  'GET /auth/upstream/{id}/callback',
  'POST /auth/upstream/{id}/logout',
  'GET /avatars/{id}',
  'GET /identities/{id}/picture',
  'GET /identities/{id}/profile',
  'GET /logo',
  'GET /notifications/unsubscribe',
  'POST /notifications/unsubscribe',
  'GET /openapi.json',
  'GET /v1/errors',
  'POST /v1/account/create',
  'POST /v1/auth/finish',
  'POST /v1/auth/password',
  'POST /v1/auth/start',
  'POST /v1/get_random_bytes',
  'POST /v1/password/forgot/send_code',
  'POST /v1/recovery_email/verify_code',
];

/** The answer to unknown paths, and the demo app, which is a client of Keyward like any other. */
const OUTSIDE_THE_API = /^\/(no-such-route$|demo\/)/;

const files = readdirSync(import.meta.dirname, { recursive: true })
  .map((name) => join('app', name))
  .filter((file) => /\/route\.[jt]sx?$/.test(file) && !OUTSIDE_THE_API.test(pathOf(file)));

const modules = Object.fromEntries(
  await Promise.all(files.map(async (file) => [file, await import(join(import.meta.dirname, '..', file))])),
);

test('every handler of every route file declares its guard', () => {
  expect(files.length).toBeGreaterThan(50);
  for (const [file, exported] of Object.entries(modules)) {
    const handlers = METHODS.filter((method) => method in exported);
    expect(handlers, file).not.toEqual([]);
    for (const method of handlers)
      expect(exported[method].spec?.guard.check, `${method} ${file}`).toBeTypeOf('function');
  }
});

test('only the listed routes are public', () => {
  const open = endpointsOf(modules).filter(({ spec }) => spec.guard.credential === 'public');
  expect(open.map(({ method, path }) => `${method} ${path}`).sort()).toEqual(PUBLIC.toSorted());
});

test('every operation has an id of its own, and only security schemes that are defined', () => {
  const { paths, components } = openApiDocument(endpointsOf(modules), 'https://id.example.com');
  const operations = Object.values(paths).flatMap(Object.values);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  const used = operations.flatMap(({ security }) => security.flatMap(Object.keys));
  expect(Object.keys(components.securitySchemes)).toEqual(expect.arrayContaining([...new Set(used)]));
});

test("the pages' table of routes names each by the path that serves it", () => {
  const table = readFileSync(join(import.meta.dirname, 'ui/routes.ts'), 'utf8');
  const rows = [...table.matchAll(/'([^']+)': typeof import\(\s*'\.\.([^']+)'/g)];
  expect(rows.length).toBeGreaterThan(50);
  for (const [, path, file] of rows) expect(path).toBe(pathOf(`app${file}.ts`).replaceAll(/{\w+}/g, '*'));
});
