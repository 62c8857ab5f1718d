import { hkdfSync } from 'node:crypto';
import { CompactEncrypt, CompactSign, compactDecrypt } from 'jose';
import { deriveAppKey } from '../../lib/vault/app-key';
import { deriveSharingKeys } from '../../lib/vault/sharing';
import { newVault } from '../../lib/vault/vault';
import { expect, newEmail, ok, signUpWithVault, times } from '../harness';
import { codeOf, replaceKeys, test } from './fixtures';

const [TEXT, context] = ['Lunch at noon', 'note/1'];

const people = (keyward, count) => times(count, () => signUpWithVault(keyward));

/** A person's keys as a dishonest one, or a thief, would hold them. */
async function rawKeys({ id, vault }, { client_id }) {
  const owner = { identityId: id, keyGroup: client_id };
  const [{ k }, entry] = [await deriveAppKey(vault.masterKeys[0], owner), await deriveSharingKeys(vault, owner)];
  const d = (use) =>
    Buffer.from(hkdfSync('sha256', Buffer.from(k, 'base64url'), '', `keyward/v1/sharing-${use}`, 32)).toString(
      'base64url',
    );
  return {
    entry,
    sign: (fields, kid = entry.kid) =>
      new CompactSign(Buffer.from(JSON.stringify({ context, data: TEXT, ...fields })))
        .setProtectedHeader({ alg: 'Ed25519', kid })
        .sign({ ...entry.signing_key, d: d('signing') }),
    wrap: (jws) =>
      new CompactEncrypt(Buffer.from(jws))
        .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM', kid: entry.kid })
        .encrypt(entry.encryption_key),
    unwrap: async (jwe) => (await compactDecrypt(jwe, { ...entry.encryption_key, d: d('encryption') })).plaintext,
  };
}

test('one person shares and another reads, but no third and no other app', async ({ keyward, sessionOf }) => {
  const [sender, recipient, third] = await people(keyward, 3);
  const [a, b, c] = await Promise.all([sender, recipient, third].map((user) => sessionOf(user)));
  const message = await a.share(TEXT, { to: { email: recipient.email }, context });
  for (const from of [{ sub: a.sub }, { email: sender.email.toUpperCase() }])
    expect(await b.open(message, { from, context })).toEqual({ data: TEXT, from: sender.id, signer: 'current' });
  expect((await a.contact({ email: recipient.email })).fingerprint).toBe(await b.fingerprint());

  const options = { from: { sub: a.sub }, context };
  const bytes = Uint8Array.of(255, 0, 254);
  const binary = await a.share(bytes, { to: { sub: b.sub }, context });
  expect((await b.openBytes(binary, options)).data).toEqual(bytes);
  expect(await codeOf(b.open(binary, options))).toBe('not_text');
  expect((await a.open(await a.share('', { to: { sub: a.sub }, context }), options)).data).toBe('');

  const client = await keyward.addClient({ redirectUri: 'http://127.0.0.1/callback', flags: ['--public'] });
  const elsewhere = await sessionOf(recipient, { client });
  for (const reader of [c, a, elsewhere]) expect(await codeOf(reader.open(message, options))).toBe('unknown_key');
  expect(await codeOf(elsewhere.decrypt(await b.encrypt(TEXT, context), context))).toBe('unknown_key');
  expect(await codeOf(elsewhere.contact({ email: sender.email }))).toBe('not_found');
  expect(await codeOf(a.share(TEXT, { to: { email: newEmail() }, context }))).toBe('not_found');
});

test('a moved, a forwarded and a forged message are refused, whatever the app allows', async ({
  keyward,
  tool,
  sessionOf,
}) => {
  const users = await people(keyward, 3);
  const [a, b, c] = await Promise.all(users.map((user) => sessionOf(user)));
  const [rawA, rawB, rawC] = await Promise.all(users.map((user) => rawKeys(user, tool)));
  const message = await a.share(TEXT, { to: { sub: b.sub }, context });
  const verdict = (reader, jwe, options) =>
    codeOf(reader.open(jwe, { from: { sub: a.sub }, context, allowUnverified: true, ...options }));

  expect(await verdict(b, message, { context: 'note/2' })).toBe('wrong_context');
  expect(await verdict(c, await rawC.wrap(await rawB.unwrap(message)))).toBe('wrong_recipient');
  for (const from of [{ sub: c.sub }, { email: users[2].email }])
    expect(await verdict(b, message, { from })).toBe('wrong_sender');

  const claim = { from: a.sub, to: b.sub };
  expect(await verdict(b, await rawB.wrap(await rawC.sign(claim, rawA.entry.kid)))).toBe('wrong_sender');
  const unsigned = (await rawA.sign(claim)).replace(
    /^[^.]+(\.[^.]+\.).*/,
    `${Buffer.from(JSON.stringify({ alg: 'none', kid: rawA.entry.kid })).toString('base64url')}$1`,
  );
  expect(await verdict(b, await rawB.wrap(unsigned))).toBe('wrong_sender');
  const underOwnKid = await rawB.wrap(await rawC.sign(claim));
  expect(await verdict(b, underOwnKid, { allowUnverified: undefined })).toBe('unverified');
  expect((await verdict(b, underOwnKid)).resolved.signer).toBe('unverified');
  expect((await verdict(b, await rawB.wrap(await rawA.sign(claim)))).resolved.signer).toBe('current');
  for (const fields of [{ data: 7 }, { context: undefined }, { encoding: 'hex' }])
    expect(await verdict(b, await rawB.wrap(await rawA.sign({ ...claim, ...fields })))).toBe('damaged');
});

test('a message outlives the keys of both, and new keys wait to be trusted', async ({ keyward, sessionOf }) => {
  const [sender, recipient] = await people(keyward, 2);
  let [a, b] = [await sessionOf(sender), await sessionOf(recipient)];
  const [to, options] = [{ email: recipient.email }, { from: { sub: a.sub }, context }];
  const old = await a.share(TEXT, { to, context });
  await b.open(old, options);

  await replaceKeys(recipient);
  await replaceKeys(sender);
  [a, b] = [await sessionOf(sender), await sessionOf(recipient)];
  for (const reader of [b, await sessionOf(recipient, { device: 'new' })])
    expect(await reader.open(old, options)).toMatchObject({ data: TEXT, signer: 'previous' });

  const { code, contact } = await a.share(TEXT, { to, context }).catch((error) => error);
  expect([code, contact]).toEqual(['contact_changed', { ...to, sub: b.sub, fingerprint: await b.fingerprint() }]);
  await a.trust(contact);
  const fresh = await a.share(TEXT, { to, context });
  expect(await codeOf(b.open(fresh, { ...options, allowUnverified: true }))).toBe('contact_changed');
  await b.trust({ sub: a.sub, fingerprint: (await a.fingerprint()).toUpperCase().replaceAll(' ', '') });
  expect((await b.open(fresh, options)).signer).toBe('current');

  // After a reset the directory lists none of the keys that signed these.
  const reset = await sessionOf(await signUpWithVault(keyward, { resetOf: sender }), { acceptReset: true });
  await b.trust({ sub: a.sub, fingerprint: await reset.fingerprint() });
  for (const message of [old, fresh]) expect((await b.open(message, options)).signer).toBe('previous');
});

test('a directory that swaps a key, adds one or gives an address to another is caught', async ({
  keyward,
  tool,
  sessionOf,
}) => {
  const [sender, recipient, third] = await people(keyward, 3);
  const [a, b] = [await sessionOf(sender), await sessionOf(recipient), await sessionOf(third)];
  const to = { email: recipient.email };
  const genuine = await a.contact(to);
  const [rawA, { entry }] = [await rawKeys(sender, tool), await rawKeys(recipient, tool)];
  const liar = await rawKeys({ ...recipient, vault: newVault() }, tool);
  const list = (keys) =>
    keyward.sql`update directory_entries set keys = ${keyward.sql.json(keys)} where identity_id = ${b.sub}`;
  const signerOf = ({ kid, signing_key }) => ({ kid, signing_key });
  const forged = await rawA.wrap(await liar.sign({ from: b.sub, to: a.sub }));

  for (const [keys, verdict] of [
    [{ ...entry, encryption_key: liar.entry.encryption_key }, 'unverified'],
    [{ ...entry, previous: [signerOf(liar.entry)] }, 'contact_changed'],
    [{ ...liar.entry, previous: [signerOf(entry)] }, 'contact_changed'],
  ]) {
    await list(keys);
    const later = await sessionOf(sender);
    for (const name of [to, { sub: b.sub }])
      expect(await codeOf(later.share(TEXT, { to: name, context }))).toBe('contact_changed');
    expect(await codeOf(later.open(forged, { from: to, context }))).toBe(verdict);
    expect(await codeOf(later.trust(genuine))).toBe('contact_changed');
  }
  // A first use cannot tell, but the fingerprints differ. Nobody is misled about their own keys.
  expect((await (await sessionOf(sender, { device: 'new' })).contact(to)).fingerprint).not.toBe(await b.fingerprint());
  expect(await b.contact(to)).toEqual(genuine);

  // A device that has seen a newer key does not go back to the pinned one unasked.
  await list(entry);
  const witness = await sessionOf(sender);
  const signed = await b.share(TEXT, { to: { sub: a.sub }, context });
  expect((await witness.open(signed, { from: to, context })).signer).toBe('previous');
  expect(await codeOf(witness.share(TEXT, { to, context }))).toBe('contact_changed');
  await witness.trust(genuine);
  expect((await witness.open(signed, { from: to, context })).signer).toBe('current');

  await keyward.sql`update identities set email = ${newEmail()} where id = ${recipient.id}`;
  await keyward.sql`update identities set email = ${recipient.email} where id = ${third.id}`;
  expect(await codeOf((await sessionOf(sender)).share(TEXT, { to, context }))).toBe('contact_changed');
});

test('once a sender has left, a pin verifies, and without one a message opens only on request', async ({
  keyward,
  tool,
  sessionOf,
}) => {
  const [sender, recipient] = await people(keyward, 2);
  const [a, b] = [await sessionOf(sender), await sessionOf(recipient)];
  const message = await a.share(TEXT, { to: { sub: b.sub }, context });
  const options = { from: { email: sender.email }, context };
  await b.open(message, options);
  ok(await sender.api.delete(`/identities/${a.sub}/apps/${tool.client_id}`), 204);

  const [known, unknown] = [await sessionOf(recipient), await sessionOf(recipient, { device: 'new' })];
  expect((await known.open(message, options)).signer).toBe('current');
  expect(await codeOf(known.share(TEXT, { to: options.from, context }))).toBe('not_found');
  expect(await codeOf(unknown.open(message, options))).toBe('unverified');
  expect(await unknown.open(message, { ...options, allowUnverified: true })).toMatchObject({
    data: TEXT,
    signer: 'unverified',
  });

  await keyward.sql`update limit_counters set used = 300 where key = ${`directory:${recipient.accountId}`}`;
  expect((await (await sessionOf(recipient)).open(message, options)).signer).toBe('current');
  // More messages under the same key cost no more lookups.
  expect(await codeOf(unknown.open(message, options))).toBe('unverified');
  const later = await sessionOf(recipient, { device: 'new' });
  const limited = await later.open(message, { ...options, allowUnverified: true }).catch((error) => error);
  expect(limited).toMatchObject({ code: 'rate_limited', retryAfter: expect.any(Number) });
});
