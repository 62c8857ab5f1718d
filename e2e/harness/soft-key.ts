import { createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import { ok } from './login';

const sha256 = (data) => createHash('sha256').update(data).digest();
const FLAGS = { present: 0x01, verified: 0x04, attested: 0x40 };

/** A WebAuthn authenticator in software, for tests over HTTP. Unlike a browser's, it will also misbehave. */
export class SoftKey {
  id = randomBytes(16).toString('base64url');
  keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  counter = 0;
  /** A synced passkey always reports zero. */
  synced = false;

  constructor(origin) {
    this.origin = origin;
  }

  #data(flags) {
    const counter = Buffer.alloc(4);
    counter.writeUInt32BE(this.synced ? 0 : ++this.counter);
    return Buffer.concat([sha256(new URL(this.origin).hostname), Buffer.of(flags | FLAGS.present), counter]);
  }

  #credential(parts) {
    const response = Object.entries(parts).map(([name, bytes]) => [name, Buffer.from(bytes).toString('base64url')]);
    return { id: this.id, rawId: this.id, type: 'public-key', response: Object.fromEntries(response) };
  }

  create({ challenge }, { verified = false } = {}) {
    const { x, y } = this.keys.publicKey.export({ format: 'jwk' });
    const [id, ...point] = [this.id, x, y].map((text) => new Uint8Array(Buffer.from(text, 'base64url')));
    const coseKey = isoCBOR.encode(new Map([1, 3, -1, -2, -3].map((label, i) => [label, [2, -7, 1, ...point][i]])));
    const authData = Buffer.concat([
      this.#data(FLAGS.attested | (verified ? FLAGS.verified : 0)),
      Buffer.alloc(17),
      Buffer.of(id.length),
      id,
      coseKey,
    ]);
    const attestation = { fmt: 'none', attStmt: new Map(), authData: new Uint8Array(authData) };
    return this.#credential({
      clientDataJSON: JSON.stringify({ type: 'webauthn.create', challenge, origin: this.origin }),
      attestationObject: isoCBOR.encode(new Map(Object.entries(attestation))),
    });
  }

  get({ challenge }, { verified = true, origin = this.origin } = {}) {
    const clientDataJSON = JSON.stringify({ type: 'webauthn.get', challenge, origin });
    const authenticatorData = this.#data(verified ? FLAGS.verified : 0);
    const signature = sign('sha256', Buffer.concat([authenticatorData, sha256(clientDataJSON)]), this.keys.privateKey);
    return this.#credential({ clientDataJSON, authenticatorData, signature });
  }
}

/** Enrols a key without switching it on. `codes` are the recovery codes that came with it, if any. */
export async function enrolKey(user, { name = 'Key', ...traits } = {}) {
  const key = Object.assign(new SoftKey(user.agent.keyward.url), traits);
  const path = `/identities/${user.id}/webauthn-credentials/create`;
  const credential = key.create(ok(await user.api.get(path)).publicKey);
  const { recovery_codes: codes } = ok(await user.api.post(path, { name, credential }));
  return Object.assign(key, { codes });
}
