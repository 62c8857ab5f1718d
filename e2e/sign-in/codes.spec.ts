import { codeIn } from '../../lib/runtime/testing/mailbox';
import {
  Agent,
  authorizationPath,
  bearer,
  expect,
  FIRST_PARTY,
  identified,
  newEmail,
  ok,
  refused,
  signUp,
  test,
} from '../harness';

const age = ({ agent, challenge }, interval) => agent.keyward.sql`
  update flows set code_sent_at = code_sent_at - ${interval}::interval,
    earlier_code_sent_at = earlier_code_sent_at - ${interval}::interval where id = ${challenge}`;

/** A new login, and its first `count` codes. */
async function withCodes(keyward, count) {
  const login = await identified(keyward, newEmail());
  const codes = [await keyward.mailbox.code(login.email)];
  const sendAgain = async (after = '1 minute') => {
    await age(login, after);
    const authn_step = { identity_id: login.identityId, method_name: 'emailed_code' };
    ok(await login.agent.post('/authn-steps', { login_challenge: login.challenge, authn_step }), 204);
    codes.push(await keyward.mailbox.code(login.email));
  };
  while (codes.length < count) await sendAgain();
  return { login, codes, sendAgain, enter: (code) => login.step('emailed_code', { code }) };
}

test("a code is taken in any script's digits", async ({ keyward }) => {
  const { codes, enter } = await withCodes(keyward, 1);
  ok(await enter(codes[0].replaceAll(/\d/g, (digit) => '٠١٢٣٤٥٦٧٨٩'[digit])));
});

test('the last two codes work, each for its own ten minutes', async ({ keyward }) => {
  const three = await withCodes(keyward, 3);
  refused(await three.enter(three.codes[0]), 403, { code: 'invalid' });
  ok(await three.enter(three.codes[1]));

  const two = await withCodes(keyward, 2);
  await age(two.login, '9 minutes 30 seconds');
  refused(await two.enter(two.codes[0]), 403, { code: 'expired' });
  ok(await two.enter(two.codes[1]));
});

test('two codes share five tries, after which a new one voids both and starts anew', async ({ keyward }) => {
  const { codes, enter, sendAgain } = await withCodes(keyward, 1);
  for (const tries of [3, 2]) {
    for (let i = 0; i < tries; i++) refused(await enter('wrong'), 403, { code: 'invalid' });
    if (tries === 3) await sendAgain();
  }
  refused(await enter(codes[1]), 429, { code: 'spent' });
  await sendAgain();
  for (const code of codes.slice(0, 2)) refused(await enter(code), 403, { code: 'invalid' });
  ok(await enter(codes[2]));
});

test("a sign-in's code does not serve the reset that follows it, whose subject names it and has no code", async ({
  keyward,
}) => {
  const { email } = await signUp(keyward);
  const login = await identified(keyward, email, authorizationPath(FIRST_PARTY, { acr_values: '1' }));
  const earlier = await keyward.mailbox.code(email);
  ok(await login.identify(email, { password_reset: true }));
  const mail = await keyward.mailbox.next(email, /^Reset/);
  expect(mail.subject).toBe('Reset your Keyward password');
  expect(mail.html).toContain(codeIn(mail));
  refused(await login.step('emailed_code', { code: earlier }), 403, { code: 'invalid' });
  expect(ok(await login.step('emailed_code', { code: codeIn(mail) })).authn_step.method_name).toBe('reset_password');
});

test("a draft's key goes only to whoever may create the vault, and is the same in each flow of their browser", async ({
  keyward,
}) => {
  const [email, browser] = [newEmail(), new Agent(keyward)];
  const begin = (agent) => identified(keyward, email, authorizationPath(FIRST_PARTY, { acr_values: '2' }), agent);
  const ask = ({ agent, challenge, identityId, token }) =>
    agent.get(`/auth/login/draft-key?login_challenge=${challenge}&identity_id=${identityId}`, bearer(token));
  const keyIn = async (login) => {
    refused(await ask(login), 403, { method_name: 'forbidden' });
    await login.passCode();
    refused(await ask({ ...login, token: undefined }), 401, { Authorization: 'required' });
    return ok(await ask(login)).key;
  };
  const first = await begin(browser);
  const key = await keyIn(first);
  expect(await keyIn(await begin(browser))).toBe(key);
  expect(await keyIn(await begin(new Agent(keyward)))).not.toBe(key);
  await signUp(keyward, { email });
  refused(await ask(first), 403, { identity_id: 'forbidden' });
});
