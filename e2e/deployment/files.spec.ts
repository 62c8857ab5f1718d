// Against Python's cryptography, whose Cobblestone shares no code with the library's.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, test } from '@playwright/test';
import { decryptFile, encryptFile } from '../../packages/client/src/files.ts';
import { codeBlocks } from '../harness/docs';
import { ROOT } from '../harness/keyward';

const CONTEXT = 'pièce jointe/7';

const SCRIPT = `${codeBlocks('files.md', 'python')[0]}
import sys
from cryptography.cobblestone import Cobblestone256Encryptor

def encrypt(key, context, plain):
    encryptor = Cobblestone256Encryptor(key, context.encode())
    return encryptor.update(plain) + encryptor.finalize()

direction, key, context = sys.argv[1:]
sys.stdout.buffer.write(globals()[direction](bytes.fromhex(key), context, sys.stdin.buffer.read()))`;

const python = (direction, key, input) =>
  execFileSync(
    join(ROOT, 'node_modules/.cache/conda/cryptography/bin/python'),
    ['-X', 'utf8', '-c', SCRIPT, direction, key.toString('hex'), CONTEXT],
    { input, maxBuffer: 2 * input.length + 1024 },
  );

for (const length of [0, 1, 16_383, 16_384, 16_385, 300 * 16_384 + 7]) {
  test(`a file of ${length} bytes goes both ways with another implementation`, async () => {
    const plain = randomBytes(length);
    const { header, body } = await encryptFile(async (text) => text, new Blob([plain]), CONTEXT);
    const key = Buffer.from(JSON.parse(header).key, 'base64url');
    expect(python('decrypt', key, await buffer(body)).equals(plain)).toBe(true);

    const theirs = new Blob([python('encrypt', key, plain)]);
    const read = async (range) =>
      buffer(await decryptFile(async () => Buffer.from(header), theirs, CONTEXT, { range }));
    expect((await read()).equals(plain)).toBe(true);
    const start = Math.floor(length * 0.9);
    expect((await read({ start })).equals(plain.subarray(start))).toBe(true);
  });
}
