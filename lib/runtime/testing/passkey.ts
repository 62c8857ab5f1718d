// A passkey in software. Unlike a browser's virtual one it can be copied to any context, process or browser.
import { createHash, createPrivateKey, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import type { ElementHandle } from '@playwright/test';
import type { Passkey } from './published';

interface Ceremony {
  origin: string;
  challenge: string;
  verified?: boolean;
  /** A synced passkey always reports zero. */
  counter?: number;
}

interface Credential {
  id: string;
  rawId: string;
  type: 'public-key';
  response: Record<string, string>;
}

/** WebAuthn, section 6.1. */
const FLAGS = { present: 0x01, verified: 0x04, attested: 0x40 };

const sha256 = (data: string): Buffer => createHash('sha256').update(data).digest();
const hex = (digits: string): Buffer => Buffer.from(digits, 'hex');
const decoded = (text = ''): Buffer => Buffer.from(text, 'base64url');

export function newPasskey(): Passkey {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return { id: randomBytes(16).toString('base64url'), jwk: privateKey.export({ format: 'jwk' }) as Passkey['jwk'] };
}

function authenticatorData({ origin, verified = true, counter = 0 }: Ceremony, flags = 0): Buffer {
  const tail = Buffer.alloc(5, flags | FLAGS.present | (verified ? FLAGS.verified : 0));
  tail.writeUInt32BE(counter, 1);
  return Buffer.concat([sha256(new URL(origin).hostname), tail]);
}

function credentialOf({ id }: Passkey, parts: Record<string, string | Buffer>): Credential {
  const response = Object.entries(parts).map(([name, bytes]) => [name, Buffer.from(bytes).toString('base64url')]);
  return { id, rawId: id, type: 'public-key', response: Object.fromEntries(response) };
}

/** What `navigator.credentials.create` would give, as JSON. */
export function attestation(passkey: Passkey, ceremony: Ceremony): Credential {
  const { x, y } = passkey.jwk;
  const id = decoded(passkey.id);
  // In CBOR, {1: 2, 3: -7, -1: 1, -2: x, -3: y}: a key on P-256 for ES256 (RFC 9053).
  const key = [hex('a5010203262001215820'), decoded(x), hex('225820'), decoded(y)];
  const head = [authenticatorData(ceremony, FLAGS.attested), Buffer.alloc(17), Buffer.of(id.length), id];
  const data = Buffer.concat([...head, ...key]);
  // And {fmt: 'none', attStmt: {}, authData}.
  const frame = hex('a363666d74646e6f6e656761747453746d74a068617574684461746158');
  return credentialOf(passkey, {
    clientDataJSON: JSON.stringify({ type: 'webauthn.create', challenge: ceremony.challenge, origin: ceremony.origin }),
    attestationObject: Buffer.concat([frame, Buffer.of(data.length), data]),
  });
}

/** The same for `navigator.credentials.get`. A page elsewhere would be `seenAt` another origin. */
export function assertion(passkey: Passkey, ceremony: Ceremony, seenAt = ceremony.origin): Credential {
  const clientDataJSON = JSON.stringify({ type: 'webauthn.get', challenge: ceremony.challenge, origin: seenAt });
  const data = authenticatorData(ceremony);
  const key = createPrivateKey({ format: 'jwk', key: passkey.jwk });
  const signature = sign('sha256', Buffer.concat([data, sha256(clientDataJSON)]), key);
  return credentialOf(passkey, { clientDataJSON, authenticatorData: data, signature });
}

/** Presses a button that asks for a passkey, and stands in for the device, in that document only. */
export async function presentPasskey(button: ElementHandle, passkey: Passkey, origin: string): Promise<void> {
  const asked = await button.evaluateHandle(
    (element, patience) =>
      new Promise<{ challenge: number[]; answer(credential: unknown): void }>((resolve, reject) => {
        navigator.credentials.get = (options) =>
          new Promise((answer) => {
            Reflect.deleteProperty(navigator.credentials, 'get');
            resolve({ challenge: [...new Uint8Array(options?.publicKey?.challenge as ArrayBuffer)], answer });
          });
        setTimeout(() => reject(new Error('The page did not ask for the passkey.')), patience);
        (element as HTMLElement).click();
      }),
    20_000,
  );
  const challenge = Buffer.from(await asked.evaluate(({ challenge }) => challenge)).toString('base64url');
  const { id, response } = assertion(passkey, { origin, challenge });
  const parts = Object.entries({ ...response, rawId: id }).map(([name, text]) => [name, [...decoded(text)]] as const);
  await asked.evaluate(
    ({ answer }, { id, parts }) => {
      const { rawId, ...response } = Object.fromEntries(parts.map(([name, bytes]) => [name, new Uint8Array(bytes)]));
      answer({ id, rawId, response, type: 'public-key', getClientExtensionResults: Object });
    },
    { id, parts },
  );
}
