import { X509Certificate } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';
import { afterAll, expect, test } from 'vitest';
import { readAuthorities } from './network';
import { parseSettings } from './settings';

const folder = mkdtempSync(join(tmpdir(), 'keyward-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content) {
  writeFileSync(join(folder, 'ca.pem'), content);
  return readAuthorities(join(folder, 'ca.pem')).map((pem) => new X509Certificate(pem).fingerprint256);
}

const two = rootCertificates.slice(0, 2);
const bundle = `subject=CN = First\n${two[0]}\n\n# Second\n${two[1]}`;

test.each([
  ['as it is', bundle],
  ['from Windows', `\uFEFF${bundle.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\uFEFF${bundle}`, 'utf16le')],
  ['indented, with blank lines', bundle.replaceAll('\n', ' \n\n  ')],
  ['joined with no line break', two.join('')],
])('a bundle of authorities is read %s', (_, content) => {
  expect(read(content)).toEqual(two.map((pem) => new X509Certificate(pem).fingerprint256));
});

test.each([
  ['', /holds no certificate/],
  [bundle.slice(0, -100), /Certificate 2 .* is damaged/],
  [new X509Certificate(two[0]).raw, /must name a file of certificates in PEM form/],
])('a file that is no such bundle is refused: %#', (content, message) => {
  expect(() => read(content)).toThrow(message);
});

test('a proxy is read as curl reads it', () => {
  expect(parseSettings({ https_proxy: 'proxy.example:3128', no_proxy: 'a.example, .b.example' })).toMatchObject({
    httpsProxy: 'http://proxy.example:3128',
    noProxy: ['a.example', '.b.example'],
  });
  expect(() => parseSettings({ HTTPS_PROXY: 'socks5://user:hunter2@proxy.example' })).toThrow(
    /^(?!.*hunter2)HTTPS_PROXY must be a URL such as/,
  );
});
