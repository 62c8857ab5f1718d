import { hkdfSync, randomUUID } from 'node:crypto';
import { CompactEncrypt, CompactSign, compactDecrypt } from 'jose';
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import { deriveSharingKeys } from '../../lib/vault-formats/sharing';
import { newVault } from '../../lib/vault-formats/vault';
import { changeAddress } from '../gate/addresses';
import { expect, newEmail, ok, signUpWithVault, times } from '../harness';
import { codeOf, later, leaveLookups, replaceKeys, test } from './fixtures';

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

test('a shared note still opens after both have changed their address', async ({ keyward, sessionOf }) => {
  const before = await people(keyward, 2);
  const [a, b] = await Promise.all(before.map((user) => sessionOf(user)));
  const message = await a.share(TEXT, { to: { email: before[1].email }, context });
  const opened = { data: TEXT, from: a.sub, signer: 'current' };
  expect(await b.open(message, { from: { email: before[0].email }, context })).toEqual(opened);

  const [sender, recipient] = await Promise.all(before.map((user) => changeAddress(user)));
  const newDevice = await sessionOf(recipient);
  await later(61, async () => {
    for (const reader of [b, newDevice]) {
      for (const from of [{ sub: a.sub }, { email: sender.email }])
        expect(await reader.open(message, { from, context })).toEqual(opened);
    }
    expect(await b.open(message, { from: { email: before[0].email }, context })).toEqual(opened);
    const next = await a.share(TEXT, { to: { email: recipient.email }, context });
    expect(await newDevice.open(next, { from: { sub: a.sub }, context })).toEqual(opened);
    expect(await codeOf(a.share(TEXT, { to: { email: before[1].email }, context }))).toBe('not_found');
  });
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
    expect(await reader.open(old, options)).toMatchObject({ data: TEXT, signer: 'previous', needsReencryption: true });
  expect(await b.needsReencryption(old)).toBe(true);

  const { code, contact } = await a.share(TEXT, { to, context }).catch((error) => error);
  expect([code, contact]).toEqual(['contact_changed', { ...to, sub: b.sub, fingerprint: await b.fingerprint() }]);
  await a.trust(contact);
  const fresh = await a.share(TEXT, { to, context });
  expect(await codeOf(b.open(fresh, { ...options, allowUnverified: true }))).toBe('contact_changed');
  await b.trust({ sub: a.sub, fingerprint: (await a.fingerprint()).toUpperCase().replaceAll(' ', '') });
  expect(await b.open(fresh, options)).toEqual({ data: TEXT, from: a.sub, signer: 'current' });
  expect([await b.needsReencryption(fresh), await a.needsReencryption(fresh)]).toEqual([false, false]);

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

  await keyward.sql`delete from limit_counters where key like ${`directory-found:${recipient.accountId}:%`}`;
  await leaveLookups(keyward, recipient, tool, 0);
  expect((await (await sessionOf(recipient)).open(message, options)).signer).toBe('current');
  // More messages under the same key cost no more lookups.
  expect(await codeOf(unknown.open(message, options))).toBe('unverified');
  const later = await sessionOf(recipient, { device: 'new' });
  const limited = await later.open(message, { ...options, allowUnverified: true }).catch((error) => error);
  expect(limited).toMatchObject({ code: 'rate_limited', retryAfter: expect.any(Number) });
});

test('pins follow a person to another device, and one that differs there waits to be trusted', async ({
  keyward,
  tool,
  sessionOf,
  deviceOf,
}) => {
  const [owner, friend, other] = await people(keyward, 3);
  const [first, theirs] = [await sessionOf(owner), await sessionOf(friend), await sessionOf(other)];
  const to = { email: friend.email };
  const genuine = await first.contact(to);
  const exported = await first.exportPins();
  expect(await codeOf(theirs.importPins(exported))).toBe('unknown_key');
  const crafted = await first.encrypt(await first.decrypt(exported, 'keyward-pins'), 'keyward-pins');
  expect(await codeOf(first.importPins(crafted))).toBe('wrong_context');

  const [{ entry }, mine] = [await rawKeys(friend, tool), await rawKeys(owner, tool)];
  const liar = await rawKeys({ ...friend, vault: newVault() }, tool);
  const list = (keys) =>
    keyward.sql`update directory_entries set keys = ${keyward.sql.json(keys)} where identity_id = ${friend.id}`;
  const forged = await mine.wrap(await liar.sign({ from: friend.id, to: owner.id }));
  await list(liar.entry);
  const [{ me: warned }, { me: misled }] = [await deviceOf(owner), await deviceOf(owner)];
  expect(await warned.importPins(exported)).toEqual({ changed: [] });
  expect(await codeOf(warned.share(TEXT, { to, context }))).toBe('contact_changed');

  expect((await misled.open(forged, { from: to, context })).signer).toBe('current');
  const misleading = await misled.exportPins();
  expect(await misled.importPins(exported)).toEqual({ changed: [genuine] });
  for (const call of [misled.share(TEXT, { to, context }), misled.open(forged, { from: to, context })].map(codeOf))
    expect(await call).toBe('contact_changed');
  await list(entry);
  await misled.trust(genuine);
  expect(await codeOf(misled.open(forged, { from: to, context }))).toBe('unverified');

  // The same export does not bring a settled dispute back.
  expect((await first.importPins(misleading)).changed).toHaveLength(1);
  await first.trust(genuine);
  expect([await first.importPins(misleading), await first.contact(to)]).toEqual([{ changed: [] }, genuine]);

  // One device has seen a newer key, which the directory then took back.
  expect(await first.importPins(await warned.exportPins())).toEqual({ changed: [] });
  expect(await codeOf(first.contact(to))).toBe('contact_changed');

  await keyward.sql`update identities set email = ${newEmail()} where id = ${friend.id}`;
  await keyward.sql`update identities set email = ${friend.email} where id = ${other.id}`;
  const { me: last } = await deviceOf(owner);
  const successor = await last.contact(to);
  expect(await last.importPins(exported)).toEqual({ changed: [genuine] });
  expect(await codeOf(last.contact(to))).toBe('contact_changed');
  await last.trust(successor);
  expect([await last.importPins(exported), await last.contact(to)]).toEqual([{ changed: [] }, successor]);

  await replaceKeys(owner);
  expect(await codeOf((await sessionOf(owner)).importPins(exported))).toBe('old_key');
});

test('an inbox costs one lookup a minute, whatever its kids and however often it is loaded', async ({
  keyward,
  tool,
  deviceOf,
  network,
}) => {
  const [owner, ...senders] = await people(keyward, 3);
  const [{ me, reopen }] = await Promise.all([owner, ...senders].map((user) => deviceOf(user)));
  const [mine, ...theirs] = await Promise.all([owner, ...senders].map((user) => rawKeys(user, tool)));
  const inbox = await Promise.all(
    Array.from({ length: 40 }, async (_, at) => {
      const from = [senders[0].id, senders[1].id, randomUUID(), 'no sub at all'][at % 4];
      return {
        from,
        text: await mine.wrap(await theirs[at % 2].sign({ from, to: owner.id }, at < 2 ? undefined : `made-up-${at}`)),
      };
    }),
  );
  const open = (reader, { from, text }, options) =>
    reader.open(text, { from: { sub: from }, context, allowUnverified: true, ...options });
  const load = async (reader) => (await Promise.all(inbox.map((one) => open(reader, one)))).map(({ signer }) => signer);
  const signers = inbox.map((_, at) => (at < 2 ? 'current' : 'unverified'));

  const contacts = await Promise.all(inbox.map(({ from }) => codeOf(me.contact({ sub: from }))));
  expect(contacts.filter(({ resolved }) => resolved)).toHaveLength(20);
  expect(network.count('/directory')).toBe(1);
  for (const reader of [me, await reopen().session()]) expect(await load(reader)).toEqual(signers);
  expect(network.count('/directory')).toBe(1);
  await me.contact({ sub: senders[0].id });
  expect(network.count('/directory')).toBe(2);

  await me.contact({ email: senders[0].email });
  await leaveLookups(keyward, owner, tool, 0);
  const together = [{ sub: randomUUID() }, { email: senders[0].email }, { email: newEmail() }];
  expect(await Promise.all(together.map((person) => codeOf(me.contact(person))))).toMatchObject([
    'rate_limited',
    { resolved: { sub: senders[0].id } },
    'rate_limited',
  ]);
  await leaveLookups(keyward, owner, tool, 300);

  // A pin answers on request while the directory is silent, and by itself in an app that did not wait for its session.
  const silence = Promise.withResolvers();
  network.intercept = (path, send) => (path === '/directory' ? silence.promise.then(send) : undefined);
  await later(61, async () => {
    expect((await open(me, inbox[0], { check: 'background' })).signer).toBe('current');
    expect((await open(await reopen().session({ check: 'background' }), inbox[1])).signer).toBe('current');
    const waiting = open(me, inbox[2], { check: 'background' });
    silence.resolve();
    expect((await waiting).signer).toBe('unverified');
  });
});
