import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { CompactEncrypt } from 'jose';
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import { expect, signUpWithVault } from '../harness';
import { codeBlocks } from '../harness/docs';
import { codeOf, replaceKeys, test } from './fixtures';

/** An app's server that keeps one file, and the guide's functions, with their paths leading to it. */
async function guide() {
  const file = {};
  const server = createServer(async (request, response) => {
    if (request.method === 'PUT')
      Object.assign(file, { header: request.headers['file-header'], body: await buffer(request) });
    const [start, last] = request.headers.range?.match(/\d+/g).map(Number) ?? [];
    response.writeHead(last ? 206 : 200, { 'file-header': file.header });
    response.end(last ? file.body.subarray(start, last + 1) : file.body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const source = codeBlocks('files.md', 'js')
    .join('')
    .replaceAll('`/files/', `\`http://127.0.0.1:${server.address().port}/`);
  return { server, file, ...(await import(`data:text/javascript,${encodeURIComponent(source)}`)) };
}

test("the guide's functions store a file, read it whole and in part, and move it to a new key", async ({
  keyward,
  sessionOf,
}) => {
  const user = await signUpWithVault(keyward);
  const { server, file, upload, download, readPart, renewHeader } = await guide();
  try {
    const plain = randomBytes(50_000);
    await upload(await sessionOf(user), 7, new Blob([plain]));
    expect(file.body.length).toBe(56 + 50_000 + 16 * (Math.floor(50_000 / 16_384) + 1));

    await replaceKeys(user);
    const me = await sessionOf(user);
    expect(plain.equals(await (await download(me, 7)).bytes())).toBe(true);
    const header = await renewHeader(me, 7, file.header);
    expect([await me.needsReencryption(file.header), await me.needsReencryption(header)]).toEqual([true, false]);
    const part = await buffer(await readPart(me, 7, header, { start: 20_000, end: 60_000 }));
    expect(part.equals(plain.subarray(20_000))).toBe(true);
  } finally {
    server.close().closeAllConnections();
  }
});

test("a header is a ciphertext under the file's context, and no other is taken for one", async ({
  keyward,
  tool,
  sessionOf,
}) => {
  const user = await signUpWithVault(keyward);
  const me = await sessionOf(user);
  const { header, body } = await me.encryptFile(Buffer.from('Oat milk'), 'list/é');
  const [stored, plaintext] = [await buffer(body), await me.decrypt(header, 'keyward-file:list/é')];
  expect(JSON.parse(plaintext)).toEqual({ version: 1, key: expect.stringMatching(/^[\w-]{43}$/) });
  expect(`${await buffer(await me.decryptFile(header, stored, 'list/é'))}`).toBe('Oat milk');

  const key = await deriveAppKey(user.vault.masterKeys[0], { identityId: user.id, keyGroup: tool.client_id });
  const unbound = await new CompactEncrypt(Buffer.from(plaintext))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: key.kid })
    .encrypt(key);
  expect(await me.decrypt(unbound, 'any')).toBe(plaintext);
  const refusal = (other, context = 'list/é') => codeOf(me.decryptFile(other, stored, context));
  expect([
    await refusal(unbound),
    await refusal(await me.encrypt(plaintext, 'list/é')),
    await refusal(header, 'list/2'),
    await refusal(await me.encrypt('Oat milk', 'keyward-file:list/é')),
  ]).toEqual(['wrong_context', 'wrong_context', 'wrong_context', 'damaged']);
  await me.signOut();
  expect([await refusal(header), await codeOf(me.encryptFile(stored, 'list/é'))]).toEqual(['signed_out', 'signed_out']);
});
