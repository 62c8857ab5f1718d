import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { initialState, reduce } from './reducer';

const OPENING = { flowId: 'flow', hint: '', wantsKey: true, choices: [], upstreams: [] };
const RESUME = 'https://id.example/resume';
const FINISHED = { destination: RESUME, identityId: 'ann', email: 'ann@example.com' };
const holder = { accountId: 'account', email: 'ann@example.com' };

const stepOf = (id, method_name, other_ways?) => ({ identity_id: id, method_name, metadata: null, other_ways });
const whoIs = (id, hasAccount = true) => ({ email: `${id}@example.com`, hasAccount });
const sceneOf = (id, method, hasAccount?) => ({ name: 'step', who: whoIs(id, hasAccount), step: stepOf(id, method) });
const identified = (id, method, { reset = false, ways = undefined } = {}) => ({
  type: 'identified',
  email: ` ${id}@example.com `,
  reset,
  answer: { identity: { account_id: 'account' }, authn_step: stepOf(id, method, ways) },
});
const answerOf = (id, next) =>
  next
    ? { next: 'authn_step', authn_step: stepOf(id, next), access_token: 'token' }
    : { next: 'redirect', redirect_to: RESUME };
const passed = (id, method, next?, found?, hasAccount?) => ({
  type: 'passed',
  from: sceneOf(id, method, hasAccount),
  method,
  answer: answerOf(id, next),
  found,
});
const settled = (facts = {}, wraps = []) => ({
  type: 'settled',
  result: { holder, locked: { data: 'envelope', wraps }, ...facts },
});
const arrived = (fragment = '') => ({ type: 'arrived', fragment });
const RECOVERY_WRAP = [{ credential_id: null }];

function play(events, more = {}) {
  const initial = { ...OPENING, ...more };
  return events.reduce((state, event) => reduce(initial, state, event), initialState(initial));
}

test('a password outlasts the second step and a trip Back and Forward, but not a reset', () => {
  const first = [
    identified('ann', 'prehashed_password'),
    passed('ann', 'prehashed_password', 'totp', { password: 'hers' }),
  ];
  expect(play([...first, { type: 'moved' }]).scene).toEqual({ name: 'address', typed: 'ann@example.com' });
  const state = play([...first, { type: 'moved' }, identified('ann', 'totp'), passed('ann', 'totp')]);
  expect(state).toMatchObject({ secrets: { password: 'hers' }, task: { name: 'settle' } });
  expect(play([...first, identified('ann', 'emailed_code', { reset: true })]).secrets).toEqual({});
});

test('a code that was asked for in place of a passkey is still awaited after a reload', () => {
  const step = stepOf('ann', 'passkey', ['emailed_code']);
  const asked = play([
    identified('ann', 'passkey', { ways: step.other_ways }),
    { type: 'code-sent', identityId: 'ann' },
  ]);
  const reloaded = play([arrived()], { underway: { who: whoIs('ann'), step, awaitsCode: true } });
  expect(asked.scene.step).toEqual(stepOf('ann', 'emailed_code', ['passkey']));
  expect(reloaded.scene.step).toEqual(asked.scene.step);
});

test('a sign-in by code is offered a password, also after a reload, unless it has an account or a provider', () => {
  const byCode = (hasAccount) => [
    identified('ann', 'emailed_code'),
    passed('ann', 'emailed_code', undefined, undefined, hasAccount),
  ];
  expect(play(byCode(false)).scene).toEqual({ name: 'offer-password', identityId: 'ann', email: 'ann@example.com' });
  expect(play([arrived()], { finished: { ...FINISHED, offersPassword: true } }).scene).toEqual(
    play(byCode(false)).scene,
  );
  expect(play(byCode(true)).task).toEqual({ name: 'leave', to: RESUME });
  const underway = { ...sceneOf('ann', 'emailed_code'), fromUpstream: 'acme' };
  expect(play(byCode(false), { underway }).task).toEqual({ name: 'leave', to: RESUME });
});

test('new keys are offered a recovery key: at once, after a reload, and after a lost answer', () => {
  const created = [
    identified('ann', 'account_creation'),
    passed('ann', 'account_creation', undefined, { vault: 'new' }),
  ];
  const again = [
    arrived('#lost'),
    identified('ann', 'prehashed_password'),
    passed('ann', 'prehashed_password', undefined, { password: 'hers' }),
  ];
  for (const [events, initial] of [
    [created],
    [[arrived()], { finished: { ...FINISHED, hasNewKeys: true } }],
    [again, { hint: 'ann@example.com' }],
  ]) {
    expect(play([...events, settled({ vault: 'open' })], initial).scene.name).toBe('offer-recovery-key');
    expect(play([...events, settled({}, RECOVERY_WRAP)], initial).task.name).toBe('leave');
  }
});

test('an old account is not pestered, but is told of a key that is pending or void', () => {
  const signedIn = [
    identified('ann', 'prehashed_password'),
    passed('ann', 'prehashed_password', undefined, { password: 'hers' }),
  ];
  expect(play([...signedIn, settled({ delivered: true })])).toMatchObject({
    task: { name: 'leave' },
    needsConsentPage: false,
  });
  expect(play([...signedIn, settled({ keyIsPending: true })]).scene.name).toBe('offer-recovery-key');
  expect(play([...signedIn, settled({ keyIsVoid: true }, RECOVERY_WRAP)]).scene.name).toBe('void-key');
});

test('a link begins a reset only for someone who is signed in, and never over a step that is under way', () => {
  const choice = { id: 'ann', ...whoIs('ann') };
  const reset = { name: 'identify', email: choice.email, reset: true };
  expect(play([arrived()], { chosen: choice }).task).toEqual({ name: 'continue', choice });
  expect(play([arrived('#reset')], { chosen: choice }).task).toEqual(reset);
  expect(play([arrived('#reset')], { hint: choice.email, choices: [choice] }).task).toEqual(reset);
  expect(play([arrived('#reset')], { hint: choice.email }).task).toBeUndefined();
  expect(play([arrived('#reset')], { chosen: choice, underway: sceneOf('ann', 'totp') }).task).toBeUndefined();
});

const person = fc.constantFrom('ann', 'bob');
const method = fc.constantFrom('emailed_code', 'prehashed_password', 'totp', 'account_creation', 'passkey');
const next = fc.option(method, { nil: undefined, freq: 4 });
const flag = fc.boolean();

/** Any event at any time, as answers that are late and buttons pressed twice would bring. A secret names its owner. */
const anyEvent = fc.oneof(
  fc.constantFrom('', '#reset', '#lost').map(arrived),
  fc.record({ type: fc.constant('moved'), address: fc.constantFrom(undefined, 'ann@example.com') }),
  fc.constant({ type: 'change-address', typed: '' }),
  fc.tuple(person, method, flag).map(([id, step, reset]) => identified(id, step, { reset })),
  person.map((identityId) => ({ type: 'code-sent', identityId })),
  {
    weight: 3,
    arbitrary: fc
      .tuple(person, method, next, fc.constantFrom('password', 'vault', 'unlocked'), flag)
      .map(([id, step, then, kind, hasAccount]) => passed(id, step, then, { [kind]: id }, hasAccount)),
  },
  fc.tuple(person, next).map(([id, then]) => ({ type: 'entered', who: whoIs(id), answer: answerOf(id, then) })),
  fc
    .tuple(flag, flag, flag, flag)
    .map(([delivered, keyIsPending, keyIsVoid, hasKey]) =>
      settled({ delivered, keyIsPending, keyIsVoid }, hasKey ? RECOVERY_WRAP : []),
    ),
  fc.constantFrom({ type: 'declined' }, { type: 'opened', found: {} }),
);

function deepFreeze(value) {
  if (value && typeof value === 'object') for (const part of Object.values(Object.freeze(value))) deepFreeze(part);
  return value;
}

test('in any order of events, secrets stay with their person, and a sign-in is neither undone nor left early', async () => {
  const reached = new Set();
  const property = fc.property(fc.array(anyEvent, { minLength: 5, maxLength: 25 }), (events) => {
    let before = deepFreeze(initialState(OPENING));
    for (const event of events) {
      const state = deepFreeze(reduce(OPENING, before, deepFreeze(event)));
      const { scene, task, destination } = state;
      reached.add(scene.name).add(task?.name);

      expect(Object.values(state.secrets).filter((owner) => owner !== state.identityId)).toEqual([]);
      if (!destination) {
        expect(['address', 'continuing', 'step']).toContain(scene.name);
        expect(['leave', 'settle']).not.toContain(task?.name);
        if (scene.name === 'step') expect(scene.step.identity_id).toBe(state.identityId);
      }
      if (before.destination) {
        expect(destination).toBe(before.destination);
        expect(['identify', 'continue', 'reload']).not.toContain(task?.name);
        if (['address', 'step'].includes(scene.name)) expect(scene).toBe(before.scene);
      } else if (event.answer?.next === 'redirect') {
        expect(task?.name ?? scene.name, 'the last answer leads on').toMatch(/settle|leave|offer-password/);
      }
      // Only the person may leave keys that were just made without a recovery key.
      if (event.type === 'settled' && task && state.secrets.vault)
        expect(event.result.locked.wraps).toEqual(RECOVERY_WRAP);
      before = state;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
  expect([...reached]).toEqual(
    expect.arrayContaining(['offer-password', 'offer-recovery-key', 'void-key', 'settle', 'leave']),
  );
});
