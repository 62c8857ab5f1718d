import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Agent,
  authorizationPath,
  bearer,
  expect,
  FIRST_PARTY,
  identified,
  identify,
  keyReplacement,
  Login,
  link,
  makeStale,
  newEmail,
  ok,
  refused,
  sharingTokens,
  signIn,
  signUp,
  signUpWithVault,
  startPeer,
  switchTo,
  tally,
  turnOnTotp,
} from '../harness';
import { test } from '../harness/admin';
import { Device, hex, SYNC_PASSWORD } from '../sync/key-server';
import { addressOf, askToChange, changeAddress, changeCode, putAddress, waysIn } from './addresses';
import { waiting } from './waiting';

const claimsOf = ({ id_token }) => JSON.parse(Buffer.from(id_token.split('.')[1], 'base64url'));

/** Replaces the keys, keeping every way in but those named. */
async function strike(user, ...names) {
  const { body } = await keyReplacement(user);
  const keep = (await waysIn(user)).filter(({ name }) => !names.includes(name)).map(({ id }) => id);
  ok(await user.api.put(`/accounts/${user.accountId}/keys`, { ...body, keep }));
}

test('a person keeps their sub, groups, factor, app key and sync keys, and the old mailbox keeps nothing', async ({
  keyward,
  admin,
  addApp,
}) => {
  const app = await addApp({ allow_groups: ['staff'] });
  const first = await signUpWithVault(keyward);
  const sync = await Device.create(keyward, first);
  const syncKey = async (email) => hex((await (await sync.client.signIn(email, SYNC_PASSWORD)).fetchKeys()).kB);
  const [kB, forgotten] = [await syncKey(first.email), await sync.forget()];
  ok(await admin.patch(`/admin/api/people/${first.id}`, { groups: ['staff'] }));
  const before = await signIn(keyward, await turnOnTotp(first));
  const tokens = await sharingTokens(before, app, 'openid email app_key sharing');
  const open = await identified(keyward, first.email, authorizationPath(FIRST_PARTY));
  ok(await open.identify(first.email, { password_reset: true }));
  const code = await keyward.mailbox.code(first.email);

  const typed = newEmail();
  ok(await putAddress(before, ` ${typed.toUpperCase()} `, await changeCode(before, typed)), 204);
  ok(await putAddress(before, typed, '000000'), 204);
  for (const email of [first.email, typed])
    expect((await keyward.mailbox.next(email, /address was changed/)).text).toContain(typed);

  const after = await signIn(keyward, { ...before, email: typed });
  const again = await sharingTokens(after, app, 'openid email app_key sharing');
  expect([claimsOf(again).sub, again.keys]).toEqual([first.id, tokens.keys]);
  expect(ok(await admin.get(`/admin/api/people/${first.id}`))).toMatchObject({
    email: typed,
    groups: ['staff'],
    mfa_method: 'totp',
  });
  expect(await syncKey(typed)).toBe(kB);

  ok(await open.step('emailed_code', { code }), 403);
  ok(await forgotten.guess(forgotten.code), 401);
  refused(await identify(keyward, first.email), 403, { identifier_value: 'reserved' });
  refused(await admin.post('/admin/api/people', { email: first.email }), 403, { identifier_value: 'reserved' });
  refused(await askToChange(await signUp(keyward), first.email), 409, { identifier_value: 'conflict' });
  await expect(sync.client.createAccount(first.email, SYNC_PASSWORD)).rejects.toThrow();

  await keyward.sql`update former_addresses set expires_at = now() where identity_id = ${first.id}`;
  const next = await signUp(keyward, { email: first.email });
  expect(ok(await admin.get(`/admin/api/people/${next.id}`))).toMatchObject({ groups: [] });
  expect(next.id).not.toBe(first.id);
});

test('the old mailbox keeps no session, no earlier code, and no code that it was asking for', async ({ keyward }) => {
  const user = await signUp(keyward);
  const [byMailbox, byPassword] = [await signIn(keyward, user, { acr_values: '1' }), await signIn(keyward, user)];
  const [open, late] = [await Login.begin(new Agent(keyward)), await Login.begin(new Agent(keyward))];
  ok(await open.identify(user.email, { password_reset: true }));
  await keyward.sql`update flows set earlier_code_mac = code_mac where id = ${open.challenge}`;

  let [asking] = [];
  await keyward.sql.begin(async (sql) => {
    await sql`select from limit_counters where key = ${`code-mail:${user.accountId}`} for update`;
    asking = late.identify(user.email, { password_reset: true });
    await expect.poll(() => waiting(keyward)).toBe(1);
    await changeAddress(user);
  });
  ok(await asking, 409);
  const codes = await keyward.sql`
    select from flows where id in (${open.challenge}, ${late.challenge}) and coalesce(code_mac, earlier_code_mac) is not null`;
  expect(codes).toHaveLength(0);
  ok(await byMailbox.api.get('/auth/userinfo'), 401);
  ok(await byPassword.api.get('/auth/userinfo'));
});

test('an invitation that meets a change of that address finds it reserved', async ({ keyward, admin }) => {
  const [user, wanted] = [await signUp(keyward), newEmail()];
  await identified(keyward, user.email);
  const code = await changeCode(user, wanted);
  let [change, invitation] = [];
  await keyward.sql.begin(async (sql) => {
    await sql`select from flows where identity_id = ${user.id} for update`;
    change = putAddress(user, wanted, code);
    await expect.poll(() => waiting(keyward)).toBe(1);
    invitation = admin.post('/admin/api/people', { email: user.email });
    await expect.poll(() => waiting(keyward)).toBe(2);
  });
  ok(await change, 204);
  refused(await invitation, 403, { identifier_value: 'reserved' });
});

test('a file that says someone has left disables them under their new address, unless the old was never theirs', async ({
  keyward,
}) => {
  const [left, robbed] = [await signUp(keyward), await signUpWithVault(keyward)];
  const [moved, thiefs] = [await changeAddress(left), await changeAddress(robbed)];
  await strike(robbed, thiefs.email);
  const path = join(keyward.folder, `${left.id}.json`);
  writeFileSync(path, JSON.stringify([left, thiefs].map(({ email }) => ({ email, enabled: false }))));
  expect((await keyward.json('import', path)).warnings.map(({ email }) => email)).toEqual([moved.email]);
  ok(await left.api.get('/auth/userinfo'), 401);
});

test("a key-server account that an earlier release left at its owner's old address is still theirs", async ({
  keyward,
  admin,
}) => {
  const user = await signUp(keyward);
  const device = await Device.create(keyward, user);
  const { session } = await device.attach();
  await keyward.sql`update identities set email = ${newEmail()} where id = ${user.id}`;
  refused(await askToChange(await signUp(keyward), user.email), 409, { identifier_value: 'conflict' });
  const next = await signUp(keyward, { email: user.email });
  ok(await next.api.delete(`/accounts/${next.accountId}`), 204);
  ok(await device.devices(session));

  ok(await admin.patch(`/admin/api/people/${user.id}`, { disabled: true }));
  ok(await device.finish((await device.prove()).proof), 401);
  ok(await admin.patch(`/admin/api/people/${user.id}`, { disabled: false }));
  ok(await device.devices(session), 401);
});

test('a change takes a recent sign-in and the right code, and a free address', async ({
  keyward,
  admin,
  administrator,
}) => {
  const user = await signUp(keyward);
  const [second, invited, wanted] = [await link(user), newEmail(), newEmail()];
  ok(await admin.post('/admin/api/people', { email: invited }), 201);
  for (const email of [second.email, invited, administrator.email])
    refused(await askToChange(user, email), 409, { identifier_value: 'conflict' });
  refused(await askToChange(user, user.email), 409, { identifier_value: 'unchanged' });
  refused(await askToChange(administrator, wanted), 403, { id: 'administrator' });
  refused(await askToChange(await signUp(keyward, { account: false }), wanted), 403, { id: 'no_account' });
  ok(await admin.put(`/identities/${user.id}/address`, { identifier_value: wanted }), 401);
  await admin.patch(`/admin/api/people/${user.id}`, { email: wanted });

  refused(await putAddress(user, wanted), 400, { code: 'required' });
  const code = await changeCode(user, wanted);
  refused(await putAddress(user, wanted, code === '000000' ? '000001' : '000000'), 403, { code: 'invalid' });
  refused(await putAddress(await signIn(keyward, user), wanted, code), 403, { code: 'expired' });
  refused(await user.api.post(`/accounts/${user.accountId}/identities`, { identifier_value: wanted, code }), 403, {
    code: 'expired',
  });
  await keyward.sql`update identities set held_until = now() + interval '1 day' where id = ${user.id}`;
  expect((await putAddress(user, wanted, code)).body.details.id).toBe('held');
  await makeStale(user);
  expect((await putAddress(user, wanted, code)).body.details.max_age).toBe('600');
  expect(await addressOf(keyward, user)).toBe(user.email);
});

test('of several people who change to one address at once, one gets it', async ({ keyward }) => {
  const [wanted, asked] = [newEmail(), []];
  for (let count = 0; count < 4; count++) {
    const user = await signUp(keyward);
    asked.push([user, wanted, await changeCode(user, wanted)]);
  }
  expect(await tally(asked.map((call) => putAddress(...call)))).toEqual({ 204: 1, 409: 3 });
});

test('the operator changes any address, and puts one back through a hold, several changes and a deletion', async ({
  keyward,
}) => {
  const [bare, renamed] = [await signUp(keyward, { account: false }), newEmail()];
  expect(await keyward.json('person', 'change-address', bare.email, renamed)).toMatchObject({
    id: bare.id,
    email: renamed,
  });

  const owner = await signUpWithVault(keyward);
  const between = await changeAddress(owner);
  const thief = await signUpWithVault(keyward, { resetOf: await changeAddress(between) });
  expect((await keyward.cli('person', 'change-address', thief.email, newEmail())).stderr).toContain('has to wait');
  expect(await keyward.json('person', 'restore', owner.email)).toMatchObject({ id: owner.id, email: owner.email });
  ok(await thief.api.get('/auth/userinfo'), 401);
  for (const { email } of [between, thief]) ok(await identify(keyward, email), 403);

  const other = await signUpWithVault(keyward);
  const middle = await changeAddress(other);
  const moved = await changeAddress(middle);
  // As a thief does by striking it.
  await keyward.sql`update former_addresses set disowned = true where email = ${other.email}`;
  ok(await moved.api.delete(`/accounts/${other.accountId}`), 204);
  const squatters = [await signUp(keyward, { email: other.email }), await signUp(keyward, { email: middle.email })];
  expect((await keyward.cli('person', 'restore', other.email)).stderr).toMatch(
    new RegExp(squatters.map(({ id }) => id).join('|')),
  );
  expect(await keyward.json('person', 'restore', other.email, '--force')).toMatchObject({
    id: other.id,
    email: other.email,
  });
  expect((await signIn(keyward, other)).accountId).toBe(other.accountId);
  for (const { api } of squatters) ok(await api.get('/auth/userinfo'), 401);
});

test('striking a changed address puts the last one back that is kept, also from a list that was read before', async ({
  keyward,
}) => {
  const owner = await signUpWithVault(keyward);
  const { body } = await keyReplacement(owner);
  await changeAddress(await changeAddress(owner));
  ok(await owner.api.put(`/accounts/${owner.accountId}/keys`, body));
  expect(await addressOf(keyward, owner)).toBe(owner.email);

  const user = await signUpWithVault(keyward);
  const second = await link(user);
  ok(await switchTo(user, second), 204);
  const own = await changeAddress({ ...user, ...second });
  const stolen = await changeAddress(own);
  ok(await switchTo(user, user), 204);
  expect((await waysIn(user)).map(({ name, former, changed_from }) => [name, former, changed_from])).toEqual([
    [user.email, undefined, undefined],
    [second.email, true, undefined],
    [own.email, true, second.email],
    [stolen.email, undefined, own.email],
  ]);
  await strike(user, stolen.email);
  const [row] = await keyward.sql`select email, account_id from identities where id = ${second.id}`;
  expect(row).toEqual({ email: own.email, account_id: user.accountId });
});

test("a thief's own address cannot hide behind a change", async ({ keyward }) => {
  const user = await signUpWithVault(keyward);
  const first = await link(user);
  ok(await switchTo(user, first), 204);
  const last = await changeAddress({ ...user, ...first });
  ok(await switchTo(user, user), 204);
  await strike(user, first.email, last.email);
  expect(await keyward.sql`select email from identities where account_id = ${user.accountId}`).toEqual([
    { email: user.email },
  ]);
});

test('where sign-up is limited, so is a change of address', async ({ keyward, startKeyward }) => {
  const user = await signUp(keyward);
  const ask = async (env, email) => {
    const peer = await startPeer(startKeyward, keyward, env);
    return new Agent(keyward).post(
      `${peer.direct}/identities/${user.id}/address-code`,
      { identifier_value: email },
      bearer(user.token),
    );
  };
  refused(await ask({ KEYWARD_SIGNUP: 'invite' }, newEmail()), 403, { id: 'by_invitation' });
  const domains = { KEYWARD_SIGNUP: 'domains', KEYWARD_SIGNUP_DOMAINS: 'example.com' };
  refused(await ask(domains, 'someone@elsewhere.example'), 403, { identifier_value: 'forbidden' });
});
