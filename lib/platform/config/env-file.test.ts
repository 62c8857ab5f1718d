import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import * as fc from 'fast-check';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { withEnvFile } from './env-file';
import { settingWarnings } from './warnings';

const folder = mkdtempSync(join(tmpdir(), 'keyward-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(content, name = 'keyward.env') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

function read(content, env = {}) {
  const { KEYWARD_ENV_FILE, ...values } = withEnvFile({ KEYWARD_ENV_FILE: saved(content), ...env });
  return values;
}

test.each([
  '\uFEFFKEYWARD_SIGNUP=invite',
  Buffer.from('KEYWARD_SIGNUP=invite\r\n', 'utf16le'),
  'KEYWARD_LOGO= \nKEYWARD_SIGNUP=invite',
  'KEYWARD_LOGO=\t# none\r\n  # A comment\r\n\r\n\texport KEYWARD_SIGNUP = "invite" # closed\r\n',
  'KEYWARD_SIGNUP=open\nKEYWARD_SIGNUP=invite\u00a0\nKEYWARD_SIGNUP=',
])('%j closes sign-up', (content) => expect(read(content)).toEqual({ KEYWARD_SIGNUP: 'invite' }));

test('the environment wins over the file, unless it is empty', () => {
  const content = 'PORT=4000\nKEYWARD_NAME="Team #1"\nKEYWARD_SIGNUP=invite';
  expect(read(content, { PORT: '5000', KEYWARD_NAME: '', KEYWARD_SIGNUP: ' ' })).toEqual({
    PORT: '5000',
    KEYWARD_NAME: 'Team #1',
    KEYWARD_SIGNUP: 'invite',
  });
});

test.each([
  ['PORT=1\nKEYWARD_SIGNUP: invite', 'line 2: write NAME=value'],
  ['PORT=1\n\nKEYWARD_SIGNUP\u200b=invite', 'line 3: write NAME=value'],
  ['KEYWARD_NAME="Team\nKEYWARD_SIGNUP=invite\nKEYWARD_LOGO="a"', 'line 1: the quote is not closed'],
  ['KEYWARD_MAIL_FROM="Team" <id@example.com>', 'line 1: text follows the closing quote'],
  ['KEYWARD_SECRET=`cat /run/secret`', 'line 1: no command is run'],
])('%j is refused with its line', (content, message) => expect(() => read(content)).toThrow(message));

test("a clean file reads as Node's parser reads it", async () => {
  const words = (more) => fc.string({ unit: fc.constantFrom(...`aé0=:/@<$\\n ${more}`) }).map((text) => `a${text}z`);
  const value = fc.oneof(
    words('#"\''),
    words("#'\n").map((text) => `"${text}"`),
    words('#"').map((text) => `'${text}' # why`),
  );
  const property = fc.property(fc.array(value), (values) => {
    const content = values.map((text, index) => `NAME_${index}=${text}\n`).join('');
    expect(read(content)).toEqual({ ...parseEnv(content) });
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a secret comes from its file, and two different ones are refused', () => {
  const KEYWARD_SECRET_FILE = saved('\uFEFFfrom the file\r\n', 'secret');
  expect(read('KEYWARD_SECRET=overruled', { KEYWARD_SECRET_FILE }).KEYWARD_SECRET).toBe('from the file');
  expect(read(`SMTP_URL_FILE=${KEYWARD_SECRET_FILE}`).SMTP_URL).toBe('from the file');
  expect(() => withEnvFile({ KEYWARD_SECRET_FILE, KEYWARD_SECRET: 'other' })).toThrow('set only one');
  expect(() => withEnvFile({ DATABASE_URL_FILE: saved('\n', 'empty') })).toThrow(/^DATABASE_URL_FILE .* is empty/);
  expect(() => withEnvFile({ SMTP_URL_FILE: join(folder, 'absent') })).toThrow(/absent.*SMTP_URL_FILE/);
});

describe('warnings', () => {
  test.each([
    [{ KEYWARD_SIGN_UP: 'invite' }, /^KEYWARD_SIGN_UP is not a setting.*Did you mean KEYWARD_SIGNUP\?$/],
    [{ keyward_signup: 'invite' }, /Did you mean KEYWARD_SIGNUP\?/],
    [{ KEYWORD_SIGNUP: 'invite' }, /Did you mean KEYWARD_SIGNUP\?/],
    [{ KEYWARD_PORT: '80' }, /Did you mean PORT\?/],
    [{ KEYWARD_SMTP_PASSWORD: 'x' }, /Did you mean SMTP_URL\?/],
    [{ DATABASE_URI: 'x' }, /Did you mean DATABASE_URL\?/],
    [{ KEYWARD_COLOUR: 'red' }, /is ignored\.$/],
    [{ KEYWARD_SIGNUP_DOMAINS: 'example.com' }, /no effect without KEYWARD_SIGNUP=domains/],
    [{ KEYWARD_SIGNUP: 'domains', KEYWARD_SIGNUP_DOMAINS: '*.example.com' }, /whole domains/],
    [{ KEYWARD_KEYSERVER: 'off', KEYWARD_KEYSERVER_PASSWORD_AUTH: 'on' }, /no effect without KEYWARD_KEYSERVER=on/],
    [{ SMTP_URL: 'smtps://user:$(cat hunter2)@host' }, /^(?!.*hunter2)SMTP_URL holds shell syntax.*SMTP_URL_FILE/],
    [{ KEYWARD_DATA_DIR: '~/keyward' }, /holds shell syntax/],
  ])('%j is named', (env, message) => expect(settingWarnings(env)).toEqual([expect.stringMatching(message)]));

  test.each([
    ['\nSIGNUP=invite', /line 2: SIGNUP is not a setting.*KEYWARD_SIGNUP/],
    ['NODE_OPTIONS=--use-system-ca', /line 1: NODE_OPTIONS is not a setting/],
    ['KEYWARD_NAME=Team#1', /line 1: KEYWARD_NAME ends at the #/],
    ['', /holds no setting/],
    ['PORT=1\nPORT=2', /line 1: PORT is ignored, as line 2/],
  ])('%j in the file is named', (content, message) => {
    expect(settingWarnings({ KEYWARD_ENV_FILE: saved(content) })).toEqual([expect.stringMatching(message)]);
  });

  test("other programs' variables are not", () => {
    const env = {
      PATH: '/bin',
      GOPROXY: 'direct',
      FTP_PROXY: 'http://proxy.example',
      https_proxy: 'http://proxy.example',
      HOST: 'a',
      KEYWARD_PORT: 'tcp://node:80',
      KEYWARD_SERVICE_HOST: 'a',
      KEYWARD_LAUNCHED: '1',
    };
    expect(settingWarnings({ ...env, POSTGRES_PASSWORD: 'a', PORT: '80' })).toEqual([]);
  });

  test('a .env that is not read is named, until it is', () => {
    const [before, KEYWARD_ENV_FILE] = [process.cwd(), saved('KEYWARD_SIGNUP=invite', '.env')];
    process.chdir(folder);
    onTestFinished(() => process.chdir(before));
    expect(settingWarnings({})).toEqual([expect.stringMatching(/\.env is not read.*KEYWARD_ENV_FILE=/)]);
    expect(settingWarnings({ KEYWARD_ENV_FILE })).toEqual([]);
  });
});
