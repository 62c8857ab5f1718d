import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { hasSecondFactor, levelOf } from '@/lib/people/sessions/levels';
import { demandOf, nextStep, takes } from './machine';

const RANK = ['disabled', 'totp', 'webauthn'];
const NO_FACTORS = { required: 'disabled', totp: false, webauthn: false };
const NEWCOMER = { accountId: null, mfaMethod: 'disabled', factors: NO_FACTORS, hasPassword: false, upstream: null };

const member = (mfaMethod = 'disabled', factors = {}) => ({
  accountId: 'account',
  mfaMethod,
  hasPassword: true,
  upstream: null,
  factors: { required: mfaMethod, totp: mfaMethod === 'totp', webauthn: mfaMethod === 'webauthn', ...factors },
});

/** Takes the offered steps to their end. `choose` picks among the proofs that a step accepts. */
function walk(first, demand, inherited = [], choose = (accepts) => accepts[0]) {
  const passed = [];
  for (let subject = first; passed.length < 6; ) {
    const decision = nextStep(subject, demand, { inherited, passed });
    if (decision.next !== 'step') return { passed, end: decision.next };
    passed.push(choose(decision.accepts));
    if (passed.includes('account_creation')) subject = { ...member(), upstream: subject.upstream };
    if (passed.includes('vault_creation')) subject = { ...subject, accountId: 'account' };
  }
  throw new Error(`The login does not end: ${passed}`);
}

const asking = (params = {}, minimum = 1, reset = false) => demandOf(params, minimum, reset);
const PASSWORD = 'prehashed_password';
const WITH_PASSKEY = { ...member('webauthn'), hasPassword: false };
const ONLY_THERE = { upstream: { id: 'work', only: true } };

test.each([
  ['a newcomer', NEWCOMER, asking(), ['emailed_code']],
  ['a newcomer at level 2', NEWCOMER, asking({ acr_values: 'gold 2 1' }), ['emailed_code', 'account_creation']],
  ['a newcomer who needs a key', NEWCOMER, asking({ scope: 'openid app_key' }), ['emailed_code', 'account_creation']],
  ['a reset with no account', NEWCOMER, asking({}, 1, true), ['emailed_code', 'account_creation']],
  ['a member', member(), asking(), [PASSWORD]],
  ['a member at level 1', member(), asking({ acr_values: '1' }), ['emailed_code']],
  ['a level out of reach', member(), asking({ acr_values: '4' }), [PASSWORD]],
  ['a method that is on', member('totp'), asking({ acr_values: '1' }), [PASSWORD, 'totp']],
  ['a factor that is only enrolled', member('disabled', { totp: true }), asking(), [PASSWORD]],
  ['the same, on request', member('disabled', { totp: true }), asking({ acr_values: '3' }), [PASSWORD, 'totp']],
  ['a reset', member('webauthn'), asking({}, 1, true), ['emailed_code', 'webauthn', 'reset_password']],
  ['no password', WITH_PASSKEY, asking({ acr_values: '1' }), ['passkey']],
  ['no password and no passkey', { ...member(), hasPassword: false }, asking(), ['emailed_code', 'keyring_proof']],
  ['a newcomer at a domain', { ...NEWCOMER, ...ONLY_THERE }, asking({ acr_values: '2' }), ['upstream']],
  ['the same, for a key', { ...NEWCOMER, ...ONLY_THERE }, asking({ scope: 'app_key' }), ['upstream', 'vault_creation']],
  ['a domain and a factor', { ...member('totp'), ...ONLY_THERE }, asking(), ['upstream', 'totp']],
  [
    'a link',
    { ...member('totp'), ...ONLY_THERE },
    { ...asking({ acr_values: '1' }), linking: true },
    [PASSWORD, 'totp'],
  ],
])('%s', (_, subject, demand, passed) => {
  expect(walk(subject, demand)).toEqual({ passed, end: 'done' });
});

test("a client's minimum that is out of reach is unmet", () => {
  expect(walk(member('totp'), asking({}, 4)).end).toBe('unmet');
});

const members = fc
  .record({ own: fc.nat(2), peer: fc.nat(2), totp: fc.boolean(), webauthn: fc.boolean() })
  .map(({ own, peer, totp, webauthn }) =>
    member(RANK[own], {
      required: RANK[Math.max(own, peer)],
      totp: totp || own === 1 || peer === 1,
      webauthn: webauthn || own === 2 || peer === 2,
    }),
  );
const level = fc.integer({ min: 1, max: 4 });
const demands = fc.record({
  requested: fc.option(level, { nil: undefined }),
  minimum: level,
  appKey: fc.boolean(),
  reset: fc.boolean(),
});
const sessions = fc.constantFrom([], ['emailed_code'], [PASSWORD], [PASSWORD, 'recovery_code'], ['passkey']);

test('every login ends, repeats no step, and is never done below what its identity and its app require', async () => {
  const subjects = fc.oneof(fc.constant(NEWCOMER), members, members, members);
  const property = fc.property(subjects, demands, sessions, fc.nat(), (subject, demand, session, pick) => {
    const resets = demand.reset && subject.accountId !== null;
    const inherited = resets || (!subject.accountId && levelOf(session) > 1) ? [] : session;
    const { passed, end } = walk(subject, demand, inherited, (accepts) => accepts[pick % accepts.length]);
    const proofs = [...inherited, ...passed];

    expect(new Set(passed).size).toBe(passed.length);
    const accountWide = demand.appKey || demand.reset;
    if ((accountWide ? subject.factors.required : subject.mfaMethod) !== 'disabled') {
      expect(hasSecondFactor(proofs)).toBe(true);
      expect(levelOf(proofs)).toBeGreaterThanOrEqual(3);
    }
    if (accountWide) expect(levelOf(proofs)).toBeGreaterThanOrEqual(2);
    if (resets) expect(passed[0]).toBe('emailed_code');
    if (resets && subject.factors.required !== 'disabled') {
      expect(hasSecondFactor(passed.slice(0, passed.indexOf('reset_password')))).toBe(true);
    }
    expect(levelOf(proofs) >= demand.minimum).toBe(end === 'done');
  });
  await fc.assert(property, { seed: 1, numRuns: 5000 });
});

const PROOFS = [
  'emailed_code',
  PASSWORD,
  'totp',
  'recovery_code',
  'webauthn',
  'passkey',
  'keyring_proof',
  'upstream',
  'account_creation',
  'vault_creation',
  'reset_password',
];

test('whatever is sent in whatever order, a domain needs its provider, and a mailbox alone passes no factor', async () => {
  const traits = fc.record({
    hasPassword: fc.boolean(),
    upstream: fc.constantFrom(null, { id: 'work', only: false }, ONLY_THERE.upstream),
  });
  const sent = fc.array(fc.constantFrom(...PROOFS), { minLength: 30, maxLength: 30 });
  const ends = new Set();
  const property = fc.property(members, traits, demands, sent, (someone, trait, demand, tries) => {
    const subject = { ...someone, ...trait };
    const passed = [];
    const decide = () => nextStep(subject, demand, { inherited: [], passed });
    for (const proof of tries) if (takes(subject, demand, decide(), proof)) passed.push(proof);

    expect(passed).not.toContain('account_creation');
    if (subject.upstream?.only && passed.length > 0) expect(passed[0]).toBe('upstream');
    if (passed.includes('vault_creation'))
      expect(passed.includes('upstream') && demand.reset && !subject.hasPassword).toBe(true);
    if (passed.includes('keyring_proof'))
      expect([passed[0], subject.hasPassword, demand.reset]).toEqual(['emailed_code', false, false]);
    if (decide().next === 'step') return;
    if (subject.mfaMethod !== 'disabled') expect(hasSecondFactor(passed)).toBe(true);
    if (passed.includes('keyring_proof') && subject.factors.totp)
      expect(passed.includes('totp') || passed.includes('recovery_code')).toBe(true);
    for (const proof of passed) ends.add(proof);
  });
  await fc.assert(property, { seed: 1, numRuns: 5000 });
  expect([...ends].sort()).toEqual(PROOFS.filter((proof) => proof !== 'account_creation').sort());
});

test('each decision names the rule that made it', () => {
  const factors = { required: 'totp', totp: true, webauthn: false };
  const subject = { accountId: 'account', mfaMethod: 'totp', hasPassword: true, upstream: null, factors };
  const reasonAfter = (passed, more = {}) =>
    nextStep({ ...subject, ...more }, demandOf({}, 1), { inherited: [], passed }).reason;
  expect([[], ['prehashed_password'], ['prehashed_password', 'totp']].map((passed) => reasonAfter(passed))).toEqual([
    'first_factor',
    'second_factor',
    'app_minimum',
  ]);
  expect(reasonAfter(['prehashed_password'], { upstream: { id: 'work', only: true } })).toBe('provider_owns_domain');
});
