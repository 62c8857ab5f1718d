// The rules for time and outages. The guide's app runs against a real Keyward in e2e/deployment/guides.spec.ts.
import { UnsecuredJWT } from 'jose';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createAuth } from './next-auth.ts';

const cookie = vi.hoisted(() => ({}));
vi.mock('next-auth/next', () => ({ getServerSession: async () => cookie.token }));

const tokensWith = (groups) => ({
  id_token: new UnsecuredJWT({ sub: 'ada', sid: 'one', groups }).encode(),
  access_token: 'access',
  refresh_token: 'kept',
  expires_in: 3600,
});
const pass = (seconds) => vi.setSystemTime(Date.now() + 1000 * seconds);
const keyward = vi.fn();
const answer = (body, status = 200) => keyward.mockImplementation(async () => Response.json(body, { status }));

function signedIn(logouts = new Map()) {
  const auth = createAuth({
    issuer: 'http://localhost',
    clientId: 'notes',
    clientSecret: 's',
    signInPage: '/in',
    logouts,
  });
  const account = { ...tokensWith(['first']), expires_at: Date.now() / 1000 + 3600 };
  cookie.token = auth.options.callbacks.jwt({ token: { sub: 'ada' }, account });
  const groups = () =>
    auth.session().then(
      (session) => session?.claims.groups[0] ?? null,
      ({ code }) => code,
    );
  return { auth, groups };
}

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date'] });
  vi.stubGlobal('fetch', keyward.mockReset());
});
afterEach(() => vi.useRealTimers().unstubAllGlobals());

test('requests share one refresh in five minutes, and an ended sign-in is asked about no more', async () => {
  const { groups } = signedIn();
  answer(tokensWith(['second']));
  expect(await groups()).toBe('first');
  pass(300);
  expect(await Promise.all([groups(), groups()])).toEqual(['second', 'second']);
  pass(299);
  expect([await groups(), keyward.mock.calls.length]).toEqual(['second', 1]);
  answer({ error: 'invalid_grant' }, 400);
  pass(1);
  expect(await groups()).toBe(null);
  pass(9999);
  expect([await groups(), keyward.mock.calls.length]).toEqual([null, 2]);
});

test('an outage is borne until the access token expires, and signs nobody out', async () => {
  const { auth, groups } = signedIn();
  answer({}, 503);
  pass(3000);
  expect([await groups(), await groups(), keyward.mock.calls.length]).toEqual(['first', 'first', 1]);
  pass(601);
  expect(await groups()).toBe('unavailable');
  vi.spyOn(console, 'error').mockImplementationOnce(() => {});
  expect(await auth.options.callbacks.session({ session: { user: {} }, token: cookie.token })).toEqual({});
  answer(tokensWith(['back']));
  pass(10);
  expect(await groups()).toBe('back');
});

test('a logout ends the sign-ins before it, and not a later one of the same session', async () => {
  const logouts = new Map();
  const { groups } = signedIn(logouts);
  logouts.set('one', Date.now());
  expect(await groups()).toBe(null);
  pass(1);
  expect(await signedIn(logouts).groups()).toBe('first');
});

test('an app that still rotates, or has the wrong secret, is told', async () => {
  const { auth } = signedIn();
  answer({ ...tokensWith([]), refresh_token: 'another' });
  pass(300);
  await expect(auth.session()).rejects.toThrow('keyward client edit notes --no-rotate-refresh');
  answer({ error: 'invalid_client' }, 401);
  pass(10);
  await expect(auth.session()).rejects.toThrow('invalid_client');
});
