// The formats of docs/space-formats.md a second time, with node:crypto and nothing of the library. The tests forge with
// it, and read with it what a key would give to someone who ignores the rules.
import * as crypto from 'node:crypto';

export const text = (bytes) => Buffer.from(bytes).toString('base64url');
export const bytes = (base64url) => Buffer.from(base64url, 'base64url');
export const json = (value) => text(JSON.stringify(value));
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const label = (purpose) => `keyward/v1/${purpose}`;
const hkdf = (secret, purpose) => Buffer.from(crypto.hkdfSync('sha256', secret, '', label(purpose), 32));
const publicKey = (crv, x) => crypto.createPublicKey({ key: { kty: 'OKP', crv, x }, format: 'jwk' });
const xOf = (key) => crypto.createPublicKey(key).export({ format: 'jwk' }).x;

const privateKey = (arc, secret) =>
  crypto.createPrivateKey({
    key: join(Buffer.from(`302e020100300506032b65${arc}04220420`, 'hex'), secret),
    format: 'der',
    type: 'pkcs8',
  });

export function keysOf(k = crypto.randomBytes(32)) {
  const [decrypting, signing] = [
    privateKey('6e', hkdf(k, 'sharing-encryption')),
    privateKey('70', hkdf(k, 'sharing-signing')),
  ];
  const sign = (data) => text(crypto.sign(null, Buffer.from(data), signing));
  return { k, decrypting, sign, encryption_key: xOf(decrypting), signing_key: xOf(signing) };
}

export const member = (id, role, { encryption_key, signing_key }) => ({ id, role, encryption_key, signing_key });
export const link = (use, role, keys, more) => ({ ...member(`link:${keys.signing_key}`, role, keys), use, ...more });
export const keysOfLink = (linkText) => keysOf(bytes(linkText.split('.')[3]));
export const byId = (a, b) => (a.id < b.id ? -1 : 1);

function encrypt(key, iv, aad, data) {
  const cipher = crypto.createCipheriv('aes-256-gcm', key, iv).setAAD(Buffer.from(aad));
  return join(cipher.update(data), cipher.final(), cipher.getAuthTag());
}

function decrypt(key, iv, aad, data) {
  const cipher = crypto
    .createDecipheriv('aes-256-gcm', key, iv)
    .setAAD(Buffer.from(aad))
    .setAuthTag(data.subarray(-16));
  try {
    return join(cipher.update(data.subarray(0, -16)), cipher.final());
  } catch {
    return undefined;
  }
}

/** RFC 9180, sections 4, 4.1 and 5.1. */
function keySchedule(dh, enc, recipient, info) {
  const hmac = (key, ...parts) =>
    crypto
      .createHmac('sha256', key)
      .update(join(...parts))
      .digest();
  const extract = (suite, salt, name, ikm) => hmac(salt, 'HPKE-v1', suite, name, ikm);
  const expand = (suite, prk, name, context, length) =>
    hmac(prk, [0, length], 'HPKE-v1', suite, name, context, [1]).subarray(0, length);
  const [kem, suite] = [join('KEM', [0, 0x20]), join('HPKE', [0, 0x20, 0, 1, 0, 2])];
  const shared = expand(kem, extract(kem, '', 'eae_prk', dh), 'shared_secret', join(enc, bytes(recipient)), 32);
  const context = join([0], extract(suite, '', 'psk_id_hash', ''), extract(suite, '', 'info_hash', info));
  const secret = extract(suite, shared, 'secret', '');
  return [expand(suite, secret, 'key', context, 32), expand(suite, secret, 'base_nonce', context, 12)];
}

export const UNBOUND = label('space-seal');
export const infoOf = (prev, signingKey) => join(UNBOUND, prev ? bytes(prev) : Buffer.alloc(32), bytes(signingKey));

export function seal(key, { encryption_key }, info) {
  const ephemeral = privateKey('6e', crypto.randomBytes(32));
  const dh = crypto.diffieHellman({ privateKey: ephemeral, publicKey: publicKey('X25519', encryption_key) });
  const enc = bytes(xOf(ephemeral));
  return text(join(enc, encrypt(...keySchedule(dh, enc, encryption_key, info), '', key)));
}

export function unseal(sealed, keys, info) {
  const enc = bytes(sealed).subarray(0, 32);
  const dh = crypto.diffieHellman({ privateKey: keys.decrypting, publicKey: publicKey('X25519', text(enc)) });
  return decrypt(...keySchedule(dh, enc, keys.encryption_key, info), '', bytes(sealed).subarray(32));
}

export const rubbish = (length = 80) => text(crypto.randomBytes(length));
export const commitmentOf = (key) => text(hkdf(key, 'space-commit'));

export function box(key, earlier) {
  const iv = crypto.randomBytes(12);
  return text(join(iv, encrypt(hkdf(key, 'space-previous'), iv, label('space-previous'), earlier)));
}

export const unbox = (key, boxed) =>
  decrypt(
    hkdf(key, 'space-previous'),
    bytes(boxed).subarray(0, 12),
    label('space-previous'),
    bytes(boxed).subarray(12),
  );

export const header = (kind) => json({ alg: 'EdDSA', typ: `keyward-space-${kind}` });
export const signed = (keys, input) => `${input}.${keys.sign(input)}`;
export const entryOf = (keys, payload) => signed(keys, `${header('entry')}.${json({ version: 1, ...payload })}`);
export const payloadOf = (jws) => JSON.parse(bytes(jws.split('.')[1]));
export const hashOf = (entry) => crypto.hash('sha256', entry.slice(0, entry.lastIndexOf('.')), 'base64url');
export const countersign = (keys, prev, by, member) =>
  keys.sign(`${header('countersignature')}.${json({ prev, by, member })}`);
export const isSigned = (signingKey, data, signature) =>
  crypto.verify(null, Buffer.from(data), publicKey('Ed25519', signingKey), bytes(signature));

export function recordOf(key, keys, fields, data) {
  const [first, iv] = [
    json({ alg: 'dir', enc: 'A256GCM', typ: 'keyward-space-record', ...fields }),
    crypto.randomBytes(12),
  ];
  const sealed = encrypt(hkdf(key, 'space-record'), iv, first, Buffer.from(data));
  const jwe = [first, '', text(iv), text(sealed.subarray(0, -16)), text(sealed.subarray(-16))].join('.');
  return `${jwe}.${keys.sign(label('space-record') + jwe)}`;
}

export const headerOf = (record) => JSON.parse(bytes(record.split('.')[0]));

export function openRecord(key, record) {
  const [first, , iv, ciphertext, tag] = record.split('.');
  return decrypt(hkdf(key, 'space-record'), bytes(iv), first, join(bytes(ciphertext), bytes(tag)));
}

/** The members after an entry that is taken to be valid. */
export function membersAfter(members, payload) {
  const { kind, by } = payload;
  const change = (id, fields) => members.map((one) => (one.id === id ? { ...one, ...fields } : one));
  const listed = (one, addedBy, accepted) => ({ ...one, addedBy, accepted });
  const after = {
    create: () => [listed(payload.member, by, true)],
    add: () => [...members, ...payload.members.map((one) => listed(one, by, Boolean(one.use)))],
    join: () => change(by, { accepted: true }),
    role: () => change(payload.id, { role: payload.role }),
    remove: () => members.filter(({ id }) => !payload.ids.includes(id)),
    redeem: () => members.map((one) => (one.id === by ? listed(payload.member, one.addedBy, true) : one)),
    rekey: () => change(by, payload.member),
    epoch: () => members,
  }[kind]();
  return after
    .filter((one) => !one.use || after.some(({ id, role }) => id === one.addedBy && role === 'admin'))
    .sort(byId);
}

export const membersOf = (entries) => entries.map(payloadOf).reduce(membersAfter, []);

export const recipientsOf = (payload, after) =>
  ({ create: [payload.member], redeem: [payload.member], add: payload.members, epoch: after })[payload.kind] ?? [];

export function createEntry(id, keys, key = crypto.randomBytes(32), more = {}) {
  const creator = member(id, 'admin', keys);
  return entryOf(keys, {
    prev: null,
    by: id,
    kind: 'create',
    nonce: rubbish(32),
    suite: 'Ed25519+X25519+HKDF-SHA256+AES-256-GCM',
    member: creator,
    commitment: commitmentOf(key),
    seals: [seal(key, creator, infoOf(null, keys.signing_key))],
    ...more,
  });
}

/** Every key that these entries give to the holder of `holders`, by its commitment. */
export function keysIn(entries, ...holders) {
  const found = new Map();
  const learn = (key) => key && found.set(commitmentOf(key), key);
  let members = [];
  for (const payload of entries.map(payloadOf)) {
    const signer = members.find(({ id }) => id === payload.by) ?? payload.member;
    members = membersAfter(members, payload);
    for (const [at, { encryption_key }] of recipientsOf(payload, members).entries()) {
      const own = holders.find((keys) => keys.encryption_key === encryption_key);
      if (own) learn(unseal(payload.seals[at], own, infoOf(payload.prev, signer.signing_key)));
    }
  }
  for (const { commitment, previous = [] } of entries.map(payloadOf).reverse()) {
    if (found.has(commitment)) for (const [, boxed] of previous) learn(unbox(found.get(commitment), boxed));
  }
  return found;
}

/** Whether the entries let the holder of these keys read the record. */
export const canRead = (entries, record, ...holders) =>
  [...keysIn(entries, ...holders).values()].some((key) => openRecord(key, record));
