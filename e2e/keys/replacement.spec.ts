import { openStored } from '../../lib/vault-formats/stored';
import {
  appTokens,
  backupOf,
  enrolKey,
  expect,
  identified,
  keyReplacement,
  link,
  makeStale,
  newPasswordHash,
  ok,
  openAccount,
  PASSWORD,
  refused,
  signIn,
  signUp,
  signUpWithPasskey,
  signUpWithVault,
  switchTo,
  test,
  tokenRequest,
  turnOnTotp,
  withToken,
} from '../harness';

const replace = ({ api, accountId }, body) => api.put(`/accounts/${accountId}/keys`, body);

test('a replacement needs the open vault, the password, a recent sign-in and new secrets', async ({ keyward }) => {
  const user = await signUpWithVault(keyward);
  const { body } = await keyReplacement(user);
  const { password } = body;
  const refusals = [
    [{ proof: body.keyring.proof }, 403, { proof: 'invalid' }],
    [{ password: undefined }, 403, { old_password: 'invalid' }],
    [{ password: { ...password, old_prehashed_password: newPasswordHash() } }, 403, { old_password: 'invalid' }],
    [{ password: { ...password, prehashed_password: user.password } }, 400, { password: 'unchanged' }],
    [{ keyring: { ...body.keyring, proof: body.proof } }, 400, { keyring: 'unchanged' }],
    [{ recovery_wrap: undefined }, 400, { recovery_wrap: 'required' }],
    [
      { backup_version: body.backup_version - 1 },
      409,
      { version: 'conflict', expected_version: `${body.backup_version}` },
    ],
  ];
  for (const [change, status, details] of refusals)
    refused(await replace(user, { ...body, ...change }), status, details);
  await makeStale(user);
  refused(await replace(user, body), 403, expect.objectContaining({ max_age: '600' }));
  expect((await openAccount(keyward, user.email, PASSWORD)).vault).toEqual(user.vault);
});

test('it removes all that was not kept, also what came after the list, and ends all access', async ({
  keyward,
  app,
}) => {
  const first = await turnOnTotp(await signUpWithVault(keyward));
  const [owner, thief] = [await signIn(keyward, first), await signIn(keyward, first)];
  const account = `/accounts/${owner.accountId}`;
  const own = await enrolKey(owner, { name: 'Mine' });
  await enrolKey(thief, { name: 'Theirs' });
  const ways = ok(await owner.api.get(`${account}/ways-in`));
  expect(ways.map(({ kind, name, fixed }) => [kind, name, fixed])).toEqual([
    ['address', owner.email, 'current'],
    ['passkey', 'Mine', null],
    ['passkey', 'Theirs', null],
    ['totp', owner.email, null],
  ]);
  const next = await keyReplacement(owner);

  await link(thief);
  await enrolKey(thief, { name: 'Late' });
  const tokens = await Promise.all([owner, thief].map((user) => appTokens(user, app, 'openid offline_access')));
  const share = { account_id: owner.accountId, share: 'c2hhcmU', other_share_hash: 'aGFzaA' };
  ok(await owner.api.post('/backup-key-shares', share), 201);
  ok(await owner.api.post('/approvals', { commitment: next.body.proof }), 201);

  const { access_token, recovery_codes } = ok(await replace(owner, { ...next.body, keep: [ways[1].id] }));
  const api = withToken(keyward, access_token);
  for (const user of [owner, thief]) ok(await user.api.get('/auth/userinfo'), 401);
  for (const { refresh_token } of tokens)
    ok(await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token }), 400);
  expect(ok(await api.get(`${account}/ways-in`))).toEqual(ways.slice(0, 2));
  expect(ok(await api.get(`${account}/key-wraps`))).toEqual([{ credential_id: null, data: next.body.recovery_wrap }]);
  ok(await api.get('/backup-key-shares/aGFzaA'), 404);
  expect(await keyward.sql`select from approvals where account_id = ${owner.accountId}`).toHaveLength(0);
  refused(
    await api.post('/backup-key-shares', { ...share, backup_version: next.body.backup_version - 1 }),
    409,
    expect.objectContaining({ version: 'conflict' }),
  );
  await keyward.mailbox.next(owner.email, /keys were replaced/);

  const login = await identified(keyward, owner.email);
  ok(await login.step('prehashed_password', next.password));
  expect(login.offered.metadata.publicKey.allowCredentials.map(({ id }) => id)).toEqual([own.id]);
  refused(await login.step('totp', { recovery_code: owner.recoveryCodes[0] }), 403, { recovery_code: 'invalid' });
  ok(await login.step('totp', { recovery_code: recovery_codes[0] }));

  const [retained] = ok(await api.get('/backup-archives'));
  ok(await api.get(`/backup-archives/${retained.id}/data`), 410);
  expect((await keyward.json('person', 'show', owner.id)).retained_vaults.map(({ id }) => id)).toContain(retained.id);
});

test('of two replacements at once, one wins', async ({ keyward }) => {
  const user = await signUpWithPasskey(keyward);
  const devices = [user, await signIn(keyward, user)];
  const plans = await Promise.all(devices.map((device) => keyReplacement(device)));
  const statuses = (await Promise.all(devices.map((device, index) => replace(device, plans[index].body)))).map(
    ({ status }) => status,
  );
  expect(statuses.toSorted()).toEqual([200, 401]);
  const { vault } = plans[statuses.indexOf(200)];
  const { data } = await backupOf(await signIn(keyward, user));
  expect((await openStored(data, vault.key)).masterKeys).toEqual([vault.masterKeys[0], ...user.vault.masterKeys]);
});

test('new backup codes end those of every address', async ({ keyward }) => {
  const owner = await signUp(keyward);
  const second = await signIn(keyward, await link(owner));
  const { codes } = await enrolKey(second);
  await turnOnTotp(owner);
  const login = await identified(keyward, owner.email);
  ok(await login.step('prehashed_password', owner.password));
  refused(await login.step('totp', { recovery_code: codes[0] }), 403, { recovery_code: 'invalid' });
});

test('a factor that is kept outlives its address, and the last one of an account without a password cannot go', async ({
  keyward,
}) => {
  const first = await turnOnTotp(await signUpWithPasskey(keyward));
  const second = { ...first, ...(await link(first)) };
  ok(await switchTo(first, second), 204);
  const { body } = await keyReplacement(second);
  refused(await replace(second, { ...body, keep: [] }), 409, { keep: 'conflict' });

  const ways = ok(await second.api.get(`/accounts/${second.accountId}/ways-in`));
  const keep = ways.filter(({ kind }) => kind !== 'address').map(({ id }) => id);
  const api = withToken(keyward, ok(await replace(second, { ...body, keep })).access_token);
  expect(ok(await api.get(`/accounts/${second.accountId}/ways-in`)).map(({ kind }) => kind)).toEqual([
    'address',
    'passkey',
    'totp',
  ]);
  expect(ok(await api.get(`/identities/${second.id}`)).mfa_method).toBe('totp');
  expect((await signIn(keyward, second)).id).toBe(second.id);
});
