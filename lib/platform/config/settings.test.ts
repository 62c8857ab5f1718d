import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { environment, parseSettings } from './settings';
import { smtpProblem, urlProblem } from './url';
import { SETTING_NAMES } from './warnings';

const page = (name) => readFileSync(join(import.meta.dirname, '../../../docs', name), 'utf8');
const MAIL = { SMTP_URL: 'smtp://127.0.0.1', KEYWARD_MAIL_FROM: 'id@example.com' };

describe('the documentation', () => {
  const rows = [...page('settings.md').matchAll(/^\| `([A-Z_]+)` +\| (.+?) +\|/gm)];

  test('lists every setting, once', () => {
    expect(rows.map(([, name]) => name).sort()).toEqual(SETTING_NAMES.toSorted());
  });

  test('states the real defaults', () => {
    const literal = rows.filter(([, , value]) => value.startsWith('`'));
    const stated = Object.fromEntries(literal.map(([, name, value]) => [name, value.slice(1, -1)]));
    const defaults = environment.parse({});
    expect(environment.parse(stated)).toEqual(defaults);
    expect(Object.keys(stated).sort()).toEqual(
      Object.keys(defaults)
        .filter((name) => !Array.isArray(defaults[name]))
        .sort(),
    );
  });

  test('has an example that works once it has a secret, and not before', () => {
    const example = parseEnv(page('several-nodes.md').match(/```ini\n(KEYWARD_URL.*?)```/s)[1]);
    expect(Object.keys(environment.shape)).toEqual(expect.arrayContaining(Object.keys(example)));
    expect(() => parseSettings(example)).toThrow(/KEYWARD_SECRET is required/);
    expect(parseSettings({ ...example, KEYWARD_SECRET: 's'.repeat(32) })).toMatchObject({ secure: true, local: false });
  });
});

test('local mode needs both a loopback URL and a loopback listener', () => {
  expect(parseSettings({ PORT: ' 4000 ', SMTP_URL: '' })).toMatchObject({ url: 'http://localhost:4000', local: true });
  expect(parseSettings({ KEYWARD_URL: 'http://[::1]:3000/', KEYWARD_HOST: '::1' }).local).toBe(true);
  expect(parseSettings({ KEYWARD_HOST: '0.0.0.0' }).local).toBe(false);
  expect(parseSettings({ KEYWARD_URL: 'HTTPS://ID.Example.com/', ...MAIL })).toMatchObject({
    url: 'https://id.example.com',
    local: false,
  });
});

test.each([
  [{ PORT: '70000' }, /^PORT must be a whole number from 1 to 65535/],
  [{ KEYWARD_URL: 'id.example.com' }, /^KEYWARD_URL must be a URL such as/],
  [{ KEYWARD_URL: 'https://example.com/id', ...MAIL }, /^KEYWARD_URL must be an origin without a path/],
  [{ KEYWARD_URL: 'https://id.example.com' }, /^Set SMTP_URL and KEYWARD_MAIL_FROM/],
  [{ DATABASE_URL: 'mysql://localhost/keyward' }, /^DATABASE_URL must be a URL such as postgres/],
  [{ DATABASE_URL: 'postgres://localhost/keyward' }, /^KEYWARD_SECRET is required with DATABASE_URL/],
  [{ KEYWARD_SECRET: 'short' }, /^KEYWARD_SECRET must have 32 characters/],
  [{ KEYWARD_SECRET: '$(cat /etc/keyward/a-rather-long-name)' }, /^KEYWARD_SECRET holds shell.*KEYWARD_SECRET_FILE/],
  [{ KEYWARD_SECRET: '$SECRET' }, /^KEYWARD_SECRET holds shell/],
  [{ SMTP_URL: 'mail.example.com:25' }, /^SMTP_URL must be a URL such as/],
  [{ KEYWARD_TRUSTED_PROXIES: '10.0.0.0/8, proxy' }, /^KEYWARD_TRUSTED_PROXIES must list ranges/],
  [{ KEYWARD_KEYSERVER: 'maybe' }, /^KEYWARD_KEYSERVER must be "on" or "off"/],
  [{ KEYWARD_SIGNUP: 'domains' }, /needs KEYWARD_SIGNUP_DOMAINS/],
  [{ KEYWARD_WORKERS: '32' }, /^Lower KEYWARD_WORKERS or KEYWARD_DATABASE_POOL/],
  [{ KEYWARD_METRICS_PORT: '3000' }, /^KEYWARD_METRICS_PORT must differ from PORT/],
])('%j is refused', (env, message) => {
  expect(() => parseSettings(env)).toThrow(message);
});

test('any value is either taken, or refused in one line that names the setting', async () => {
  const values = fc.oneof(fc.string({ unit: 'binary' }), fc.webUrl(), fc.ipV6(), fc.integer().map(String));
  const property = fc.property(fc.constantFrom(...Object.keys(environment.shape)), values, (name, value) => {
    try {
      parseSettings({ ...MAIL, [name]: value });
    } catch (error) {
      expect(error).toMatchObject({ name: 'OperatorError', message: expect.stringMatching(`^.*${name}.*$`) });
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('the compose file passes on all of .env, and overrules none of it', () => {
  const [service] = page('../deploy/compose.yaml').split(/^ {2}database:/m);
  expect(service).toMatch(/^ {4}env_file: \.env$/m);
  const fixed = [...service.matchAll(/^ {6}([A-Z_]+): (.*)/gm)];
  expect(fixed.length).toBeGreaterThan(0);
  for (const [, name, value] of fixed) expect(value).toMatch(new RegExp(`^\\$\\{${name}:[-?]`));
});

test('an SMTP password that could cross a network in clear is pointed out', () => {
  expect(smtpProblem('smtp://user:hunter2@mail.example.com:587')).toMatch(/^(?!.*hunter2).*requireTLS=true/);
  expect(smtpProblem('smtp://user:hunter2@mail.example.com?requireTLS=false')).toBeDefined();
  const safe = ['smtps://u:p@mail.example.com', 'smtp://u:p@mail.example.com?requireTLS=true', 'smtp://u:p@[::1]'];
  for (const url of [...safe, 'smtp://mail.example.com']) expect(smtpProblem(url)).toBeUndefined();
});

test('URLs at which browsers withhold cryptography or passkeys are pointed out', () => {
  expect(urlProblem('http://id.example.com')).toMatch(/need https/);
  expect(urlProblem('https://[2001:db8::1]')).toMatch(/IP address/);
  expect(urlProblem('http://127.0.0.1:3000')).toMatch(/IP address/);
  for (const url of ['https://id.example.com', 'http://localhost:3000', 'http://id.localhost']) {
    expect(urlProblem(url)).toBeUndefined();
  }
});
