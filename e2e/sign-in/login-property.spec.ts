import * as fc from 'fast-check';
import { codeIn } from '../../lib/runtime/testing/mailbox';
import {
  Agent,
  authorizationPath,
  bearer,
  enrolKey,
  expect,
  FIRST_PARTY,
  Login,
  link,
  newEmail,
  nextTotp,
  ok,
  signUp,
  turnOnTotp,
} from '../harness';
import { arrive, resumeAt, test } from '../upstream/provider';

const METHODS = [
  'emailed_code',
  'prehashed_password',
  'account_creation',
  'reset_password',
  'totp',
  'webauthn',
  'keyring_proof',
];

/** `owes` is the factor without which the identity must not be signed in, and `guard` that of its whole account. */
async function cast(keyward, provider) {
  const [plain, first, second] = await Promise.all([1, 2, 3].map(() => signUp(keyward)));
  const { email } = await link(first);
  const totp = { ...(await turnOnTotp(first)), owes: 'totp', guard: 'totp' };
  const key = await enrolKey(second, { synced: true });
  ok(await second.api.patch(`/identities/${second.id}`, { mfa_method: 'webauthn' }), 204);
  provider.newUser();
  const { user: atDomain } = await provider.signIn();
  const account = { prehashed_password: plain.password, backup_data: '' };
  const { id: accountId } = ok(await atDomain.api.post(`/identities/${atDomain.id}/account`, account), 201);
  const onlyThere = {
    ...(await turnOnTotp(atDomain)),
    accountId,
    password: plain.password,
    owes: 'totp',
    guard: 'totp',
    via: 'upstream',
  };
  const people = [onlyThere, totp, { ...second, key, owes: 'webauthn', guard: 'webauthn' }, plain];
  return [...people, { ...totp, email, owes: undefined }, { email: newEmail(), password: plain.password }];
}

/** A person's right answer to a step, whether or not they are the one whom the flow is for. */
async function answerOf(keyward, person, method, login) {
  if (method === 'keyring_proof') return { proof: 'A'.repeat(43) };
  if (method === 'prehashed_password') return person.password;
  if (method === 'totp') return { code: person.totpSecret ? await nextTotp(keyward, person) : '000000' };
  if (method === 'webauthn') return person.key?.get(login.offered?.metadata?.publicKey ?? { challenge: 'none' }) ?? {};
  if (method !== 'emailed_code') return { prehashed_password: person.password, backup_data: '' };
  await expect
    .poll(() => keyward.sql`select from mail_queue where recipient = ${person.email}`, { intervals: [10] })
    .toHaveLength(0);
  return { code: keyward.mailbox.to(person.email).map(codeIn).findLast(Boolean) ?? '0' };
}

const mostly = (usual, odd) => fc.oneof({ weight: 5, arbitrary: fc.constant(usual) }, odd);
const who = fc.nat(5);
const flow = mostly(0, fc.constant(1));
const identifying = fc.record({ flow, identify: who, reset: mostly(false, fc.constant(true)) });
const stepping = fc.record({
  flow,
  method: mostly(undefined, fc.constantFrom(...METHODS)),
  answeredBy: mostly(undefined, who),
  otherToken: mostly(false, fc.boolean()),
});
const calls = fc.array(fc.oneof(identifying, stepping, stepping, stepping), { minLength: 8, maxLength: 12 });
const levels = fc.constantFrom('', '1', '2', '3', '4');

test('no sequence of calls finishes a login below the level that its identity requires', async ({ keyward, work }) => {
  const people = await cast(keyward, work);
  const finished = new Set();

  const property = fc.property(identifying, calls, levels, async (opening, rest, acr_values) => {
    await keyward.sql`delete from limit_counters where key like any(${people.map(({ accountId }) => `%${accountId}%`)})`;
    const browser = new Agent(keyward);
    const begin = () => Login.begin(browser, authorizationPath(FIRST_PARTY, { acr_values }));
    const logins = [await begin(), await begin()];
    // The factors that this browser has shown, as "<account>:<method>".
    const shown = new Set();

    for (const call of [opening, ...rest]) {
      const login = logins[call.flow];
      if ('identify' in call) {
        const { status } = await login.identify(people[call.identify].email, { password_reset: call.reset });
        expect(status).toBeLessThan(500);
        if (status === 200) Object.assign(login, { person: people[call.identify], isReset: call.reset });
        continue;
      }
      const { person, offered, token } = login;
      if (!person) continue;
      const method = call.method ?? offered?.method_name ?? 'totp';
      if (method === 'upstream') {
        await arrive(browser, await work.callbackFor(login));
        await resumeAt(login, person.email);
        shown.add(`${person.accountId}:upstream`);
        continue;
      }
      const answerer = people[call.answeredBy] ?? person;
      if (call.otherToken) login.token = logins[1 - call.flow].token;
      const { status, body } = await login.step(method, await answerOf(keyward, answerer, method, login));
      expect(status).toBeLessThan(500);
      if (status !== 200) {
        login.token = token;
        continue;
      }

      const standIns = login.isReset ? [] : ['emailed_code', 'prehashed_password'];
      expect([offered.method_name, ...standIns]).toContain(method);
      shown.add(`${answerer.accountId}:${method}`);
      const hasShown = (factor) => !factor || shown.has(`${person.accountId}:${factor}`);
      expect(hasShown(person.via)).toBe(true);
      if (method === 'reset_password') expect(hasShown(person.guard)).toBe(true);
      if (body.next !== 'redirect') continue;
      const { email, acr } = ok(await browser.get('/auth/userinfo', bearer(body.access_token)));
      expect(email).toBe(person.email);
      expect(hasShown(person.owes)).toBe(true);
      expect(Number(acr)).toBeGreaterThanOrEqual({ totp: 3, webauthn: 4 }[person.owes] ?? 1);
      finished.add(email);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
  expect(finished.size, 'the sequences sign each identity in at least once').toBe(people.length);
});
