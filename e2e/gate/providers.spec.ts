import { proofOf } from '../../lib/vault-formats/vault';
import {
  expect,
  identify,
  keyReplacement,
  link,
  newEmail,
  nextTotp,
  ok,
  refused,
  sessionOf,
  signUp,
  signUpWithPasskey,
  signUpWithVault,
  turnOnTotp,
} from '../harness';
import { Provider, resumeAt, test, withVault } from '../upstream/provider';
import { addressOf, askToChange, putAddress, waysIn } from './addresses';

const unlock = async ({ api, vault }) =>
  ok(await api.put('/sessions/current/proof', { proof: await proofOf(vault.key) }), 204);

const groupsOf = async (keyward, { id }) =>
  (await keyward.sql`select groups from identities where id = ${id}`)[0].groups;

/** Links someone who has signed in before, by their own sign-in. */
async function linkTo(provider, user, claims) {
  const there = provider.newUser({ email: user.email, ...claims });
  const login = await resumeAt((await provider.signIn()).login, user.email);
  if (login.offered.method_name === 'passkey') {
    const { publicKey } = ok(
      await login.agent.post('/auth/login/webauthn-options', {
        login_challenge: login.challenge,
        identity_id: user.id,
      }),
    );
    ok(await login.step('passkey', user.key.get(publicKey)));
  } else ok(await login.step('prehashed_password', user.password));
  return { there, ...(await sessionOf(login, user)) };
}

test("a provider's word changes nothing before the second factor, and only offers a new address for a vault", async ({
  keyward,
  acme,
}) => {
  const user = await turnOnTotp(await linkTo(acme, await signUpWithVault(keyward), { groups: ['staff'] }));
  const email = newEmail();
  acme.user = { ...user.there, email, groups: ['board'] };
  const login = await resumeAt((await acme.signIn()).login, user.email);
  expect([await addressOf(keyward, user), await groupsOf(keyward, user)]).toEqual([user.email, ['staff']]);

  ok(await login.step('totp', { code: await nextTotp(keyward, user) }));
  expect([await addressOf(keyward, user), await groupsOf(keyward, user)]).toEqual([user.email, ['board']]);
  const { api } = await sessionOf(login, user);
  expect(ok(await api.get(`/identities/${user.id}/address`)).offers).toEqual([
    { identifier_value: email, provider: acme.name },
  ]);
});

test('an offered address takes the proof, and the operator can put the old one back', async ({ keyward, acme }) => {
  const first = await withVault(acme);
  const email = newEmail();
  acme.user = { ...acme.user, email };
  const user = { ...first, ...(await acme.signIn()).user };
  expect(user.email).toBe(first.email);
  expect((await putAddress(user, email)).body.details.proof).toBe('required');
  await unlock(user);
  refused(await putAddress(user, newEmail()), 400, { code: 'required' });
  ok(await putAddress(user, email), 204);
  refused(await identify(keyward, first.email), 403, { identifier_value: 'reserved' });

  expect(await keyward.json('person', 'restore', first.email)).toMatchObject({ id: user.id, email: first.email });
  ok(await user.api.get('/auth/userinfo'), 401);
});

test('the provider that owns an address moves it, unless it is held or was put back', async ({ keyward, work }) => {
  const user = await withVault(work);
  const hold = (until) => keyward.sql`update identities set held_until = ${until} where id = ${user.id}`;
  const moved = `moved-${user.email}`;
  work.user = { ...work.user, email: moved };
  await hold(new Date(Date.now() + 60_000));
  expect((await work.signIn()).user).toMatchObject({ id: user.id, email: user.email });
  await hold(null);
  const again = { ...user, ...(await work.signIn()).user };
  expect(again).toMatchObject({ id: user.id, email: moved });
  await keyward.mailbox.next(user.email, /address has changed/);

  await unlock(again);
  refused(await askToChange(again, newEmail()), 403, { id: 'upstream' });
  refused(await askToChange(await signUp(keyward), `other@${work.domain}`), 403, { identifier_value: 'upstream' });
  await keyward.json('person', 'restore', user.email);
  expect((await work.signIn()).user).toMatchObject({ id: user.id, email: user.email });
});

test('only the link that a session rests on is fixed, and a link to a removed provider can be struck', async ({
  keyward,
  acme,
}) => {
  const [thiefs, removed] = [await new Provider().open(), await new Provider().open()];
  const first = await signUpWithVault(keyward);
  for (const provider of [thiefs, removed]) {
    await provider.register(keyward);
    await linkTo(provider, first);
  }
  await keyward.json('upstream', 'remove', removed.id);
  const owner = await linkTo(acme, first);
  const links = (await waysIn(owner)).filter(({ kind }) => kind === 'upstream');
  expect(links.map(({ name, fixed }) => [name, fixed])).toEqual([
    [thiefs.name, null],
    [removed.issuer, null],
    [acme.name, 'current'],
  ]);

  ok(await owner.api.put(`/accounts/${owner.accountId}/keys`, { ...(await keyReplacement(owner)).body, keep: [] }));
  expect(await keyward.sql`select issuer from upstream_links where identity_id = ${owner.id}`).toEqual([
    { issuer: acme.issuer },
  ]);
  expect((await thiefs.signIn()).user).toBeUndefined();
  await keyward.json('upstream', 'remove', thiefs.id);
  for (const provider of [thiefs, removed]) provider.close();
});

for (const loss of ['the operator unlinks it', 'the provider is removed', 'its owner strikes it']) {
  test(`a passkey account whose second step is off gets it back when ${loss}`, async ({ keyward }) => {
    const provider = await new Provider().open();
    await provider.register(keyward);
    const user = await signUpWithPasskey(keyward);
    await linkTo(provider, user);
    ok(await user.api.put(`/accounts/${user.accountId}/mfa-method`, { mfa_method: 'disabled' }), 204);

    if (loss === 'the operator unlinks it') await keyward.json('person', 'unlink-upstream', user.email);
    if (loss === 'its owner strikes it') {
      const keep = (await waysIn(user)).filter(({ kind }) => kind !== 'upstream').map(({ id }) => id);
      ok(await user.api.put(`/accounts/${user.accountId}/keys`, { ...(await keyReplacement(user)).body, keep }));
    }
    const methodOf = async () =>
      (await keyward.sql`select mfa_method from identities where id = ${user.id}`)[0].mfa_method;
    expect(await methodOf()).toBe(loss === 'the provider is removed' ? 'disabled' : 'webauthn');
    await keyward.json('upstream', 'remove', provider.id);
    provider.close();
    expect(await methodOf()).toBe('webauthn');
  });
}

test('a restore drops links made since, says which it cannot bring back, and leaves out their groups', async ({
  keyward,
  acme,
}) => {
  const gone = await new Provider().open();
  await gone.register(keyward, '--groups-claim', 'groups');
  const first = await signUpWithVault(keyward);
  await linkTo(gone, first, { groups: ['old'] });
  const { there } = await linkTo(acme, first, { groups: ['staff'] });
  ok(await first.api.delete(`/accounts/${first.accountId}`), 204);
  await keyward.json('upstream', 'remove', gone.id);
  gone.close();
  acme.user = { ...there, email: newEmail() };
  await acme.signIn();

  const restored = await keyward.json('person', 'restore', first.email);
  expect(restored.groups).toEqual([]);
  expect(restored.notes.join('\n')).toMatch(/Cannot bring back the link .* linked to someone else/);
  expect(restored.notes).toContain(`Leaves out the groups that came from ${gone.issuer}: old.`);

  const user = await signUpWithVault(keyward);
  const second = await link(user);
  ok(await user.api.delete(`/accounts/${user.accountId}/identities/${second.id}`), 204);
  await linkTo(acme, user, { groups: ['since'] });
  expect((await keyward.json('person', 'restore', second.email)).notes).toContain(
    `Removes the link to ${acme.name}, which is newer than the copy.`,
  );
  expect([(await acme.signIn()).user, await groupsOf(keyward, user)]).toEqual([undefined, []]);
});

test('a restore brings back no group that the provider has taken away since', async ({ keyward, acme }) => {
  const user = await linkTo(acme, await signUp(keyward), { groups: ['board', 'staff'] });
  const second = await link(user);
  ok(await user.api.delete(`/accounts/${user.accountId}/identities/${second.id}`), 204);
  acme.user = { ...user.there, groups: ['guests', 'staff'] };
  await acme.signIn();
  await keyward.json('person', 'restore', second.email);
  expect(await groupsOf(keyward, user)).toEqual(['guests', 'staff']);
});
