import { generate } from 'otplib';
import { sealEnvelope } from '../../lib/vault-formats/envelope';
import { sealKeyring } from '../../lib/vault-formats/vault';
import {
  enrolKey,
  expect,
  identified,
  keyReplacement,
  LOW_COSTS,
  link,
  ok,
  PASSWORD,
  passwordKeys,
  refused,
  signIn,
  signUp,
  signUpWithPasskey,
  signUpWithVault,
  switchTo,
  test,
  turnOnTotp,
  withToken,
} from '../harness';

const offerTo = async ({ api, id }) => ok(await api.get(`/identities/${id}/totp/enroll`));
const confirm = async ({ api, id }, offer) =>
  api.post(`/identities/${id}/totp/enroll`, { id: offer.id, code: await generate({ secret: offer.secret }) });

const countCodes = async (keyward, { accountId }) =>
  (await keyward.sql`select from recovery_codes join identities on id = identity_id where account_id = ${accountId}`)
    .length;

test('an authenticator app that is set up anew at a second address ends the first, and the codes go with the last factor', async ({
  keyward,
}) => {
  const first = await signIn(keyward, await turnOnTotp(await signUp(keyward)));
  const key = await enrolKey(first, { name: 'Desk key' });
  const second = { ...first, ...(await link(first)) };
  ok(await switchTo(first, second), 204);
  expect((await first.agent.get('/account/two-step')).text).toMatch(/Desk key.*One is set up/s);

  ok(await confirm(second, await offerTo(second)));
  const login = await identified(keyward, first.email);
  ok(await login.step('prehashed_password', first.password));
  await keyward.sql`update totp_factors set last_step = 0 where identity_id in (${first.id}, ${second.id})`;
  refused(await login.step('totp', { code: await generate({ secret: first.totpSecret }) }), 403, { code: 'invalid' });

  ok(await first.api.put(`/accounts/${first.accountId}/mfa-method`, { mfa_method: 'disabled' }), 204);
  ok(await first.api.delete(`/identities/${second.id}/totp`), 204);
  expect(await countCodes(keyward, first)).toBe(10);
  ok(await first.api.delete(`/webauthn-credentials/${key.id}`), 204);
  expect(await countCodes(keyward, first)).toBe(0);
});

test('backup codes outlive the address at which they were made, and two older authenticator apps are both listed', async ({
  keyward,
}) => {
  const first = await signIn(keyward, await turnOnTotp(await signUp(keyward)));
  const second = await link(first);
  await keyward.sql`insert into totp_factors (identity_id, secret, last_step) select ${second.id}, secret, 0 from totp_factors where identity_id = ${first.id}`;
  expect((await first.agent.get('/account/two-step')).text).toContain(second.email);
  ok(await first.api.delete(`/identities/${first.id}/totp?enrolled_by=${second.id}`), 204);
  expect(await keyward.sql`select from totp_factors where identity_id = ${first.id}`).toHaveLength(1);

  ok(await switchTo(first, second), 204);
  ok(await first.api.post(`/identities/${second.id}/totp/recovery-codes`));
  ok(await switchTo(first, first), 204);
  ok(await first.api.delete(`/accounts/${first.accountId}/identities/${second.id}`), 204);
  expect(await countCodes(keyward, first)).toBe(10);
});

test('a pending secret stays the same for its token alone, and its label names the host', async ({ keyward }) => {
  const user = await signUpWithVault(keyward);
  const offer = await offerTo(user);
  expect(await offerTo(user)).toEqual(offer);
  expect(decodeURIComponent(offer.uri)).toContain(`${user.email} (localhost ${keyward.env.PORT})`);
  expect((await offerTo(await signIn(keyward, user))).secret).not.toBe(offer.secret);

  const { access_token } = ok(
    await user.api.put(`/accounts/${user.accountId}/keys`, (await keyReplacement(user)).body),
  );
  const renewed = { ...user, api: withToken(keyward, access_token) };
  refused(await confirm(renewed, offer), 404, { id: 'not_found' });
  expect((await offerTo(renewed)).secret).not.toBe(offer.secret);
});

test('new keys end the backup codes that someone made for a passkey account', async ({ keyward }) => {
  const user = await signUpWithPasskey(keyward);
  ok(await user.api.post(`/identities/${user.id}/totp/recovery-codes`));
  const hashes = async () =>
    (await keyward.sql`select hash from recovery_codes where identity_id = ${user.id}`).map(({ hash }) =>
      hash.toString('hex'),
    );
  const stolen = await hashes();
  ok(await user.api.put(`/accounts/${user.accountId}/keys`, (await keyReplacement(user)).body));
  expect((await hashes()).filter((hash) => stolen.includes(hash))).toEqual([]);
});

test('a password ends the trust in browsers, which stay unlocked only while they are signed in', async ({
  keyward,
}) => {
  const user = await signUpWithPasskey(keyward);
  const share = { account_id: user.accountId, share: 'c2hhcmU', other_share_hash: 'aGFzaA', trusted: true };
  ok(await user.agent.post('/backup-key-shares', share, { 'x-csrf-token': user.csrf }), 201);
  const keys = await passwordKeys(PASSWORD, LOW_COSTS);
  const password = {
    prehashed_password: keys.hash,
    backup_data: await sealEnvelope(user.vault, keys),
    backup_version: 2,
    keyring: await sealKeyring(user.vault),
  };
  ok(await user.api.post(`/accounts/${user.accountId}/password`, password));

  expect(ok(await user.api.get('/access')).map(({ kind }) => kind)).toEqual(['session']);
  ok(await user.api.get('/backup-key-shares/aGFzaA'));
  ok(await user.api.delete('/sessions/current'), 204);
  expect(await keyward.sql`select from key_shares where account_id = ${user.accountId}`).toHaveLength(0);
});
