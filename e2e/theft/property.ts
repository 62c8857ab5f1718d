import * as fc from 'fast-check';
import { Agent, basic, expect, keyRequest, newEmail, ok, openWith, tokenRequest, withToken } from '../harness';
import { serviceToken } from '../harness/admin';
import { DEVICE } from '../harness/device';
import { Actor, describe } from './actor';
import { cleanUp, reachableKeys } from './clean-up';
import { connectApp, DAMAGE, FOOTHOLDS, OWNER_MOVES, replaceRecoveryKey } from './moves';

/** What a thief may start with. `session` is one of the owner's. */
const LOOT = {
  mailbox: (thief, { email }) => thief.mailboxes.push(email),
  password: (thief, { owner }) => thief.passwords.push(owner.passwords[0]),
  sessionToken(thief, { keyward, session }) {
    const agent = new Agent(keyward);
    agent.cookies = new Map(session.agent.cookies);
    return thief.adopt(agent, session.token);
  },
  async unlockedBrowser(thief, { owner, email }) {
    await owner.signIn(email);
    thief.sessions.unshift(owner.sessions.shift());
    thief.vaultKeys.push(owner.vaultKeys[0]);
  },
  refreshToken: async (thief, world) =>
    thief.refreshTokens.push({ client: world.app, token: await connectApp(world.session, world) }),
};

/** Nine days, so that three of these leave the first theft inside the 30. */
async function daysPass(_actor, world) {
  if (world.days === 27) return false;
  world.days += 9;
  const { sql } = world.keyward;
  await sql`update sessions set authenticated_at = authenticated_at - interval '9 days'`;
  await sql`update backup_archives set day = null, erase_at = erase_at - interval '9 days'`;
  await sql`update retained_copies set erase_at = erase_at - interval '9 days'`;
  await sql`update identities set held_until = held_until - interval '9 days' where held_until is not null`;
  return true;
}

const named = (who, moves) => Object.entries(moves).map(([name, move]) => [`${who}.${name}`, move]);

const MOVES = Object.fromEntries([
  ...named('thief', { ...FOOTHOLDS, ...DAMAGE }),
  ...named('owner', OWNER_MOVES),
  ['time.daysPass', daysPass],
]);

const story = fc.record({
  loot: fc.subarray(Object.keys(LOOT), { minLength: 1 }),
  moves: fc.array(fc.constantFrom(...Object.keys(MOVES)), { minLength: 8, maxLength: 20 }),
  /** Of the secrets that the owner had before the clean-up, they can find only the latest of this kind. */
  remembers: fc.constantFrom('passwords', 'recoveryKeys'),
});

/** Tries all that the thief holds. Returns whatever still gives a token, the vault or a key of the owner's account. */
async function whatStillWorks(thief, world) {
  const { keyward, app, email, owner } = world;
  const { api, account } = await owner.session();
  const subjects = ok(await api.get(`${account}/identities`)).map(({ id }) => id);
  const works = [];

  for (const login of thief.parked) await thief.walk(login);
  for (const [name, move] of Object.entries(FOOTHOLDS)) if (/^(signIn|reset)/.test(name)) await move(thief, world);
  for (const session of thief.sessions) {
    if (subjects.includes((await describe(session))?.id)) works.push('a session');
    if ((await session.api.get(`${account}/backup`)).status === 200) works.push('the vault');
    const url = await session.agent.follow((await keyRequest(keyward, app, { login_hint: email })).path);
    if (url.pathname !== '/auth/login') works.push('a key delivery');
  }
  for (const { client, token } of thief.refreshTokens) {
    const { body } = await tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token: token });
    const claims = body.access_token && ok(await withToken(keyward, body.access_token).get('/auth/userinfo'));
    if (subjects.includes(claims?.sub)) works.push(`a refresh token of ${client.name}`);
  }
  for (const { token } of thief.appTokens) {
    const { status } = await new Agent(keyward).get('/api/1.0/session/request', basic(email, token));
    if (status === 200) works.push('an app token');
  }
  return works;
}

/** With all that they hold, a thief is also handed every stored form of the vault, as by a dump with its secret. */
async function learnsNewKey(thief, { owner, keyward }) {
  const { api, account, accountId } = await owner.session();
  const [{ data }, wraps] = [ok(await api.get(`${account}/backup`)), ok(await api.get(`${account}/key-wraps`))];
  const [{ keyring }] = await keyward.sql`select keyring from accounts where id = ${accountId}`;
  for (const stored of [data, keyring]) await thief.open(stored, wraps);
  expect(ok(await api.get('/approvals'))).toEqual([]);
  return thief.masterKeys.has((await openWith(data, owner.passwords[0])).masterKeys[0].key);
}

async function play(setting, { loot, moves, remembers }, played) {
  const { keyward } = setting;
  const email = newEmail();
  const owner = Object.assign(new Actor(keyward), { isOwner: true, mailboxes: [email] });
  const thief = Object.assign(new Actor(keyward), { parked: [], refreshTokens: [], appTokens: [] });
  const session = await owner.signIn(email, { acr_values: '2' });
  await replaceRecoveryKey(owner);
  const { data } = ok(await session.api.get(`${session.account}/backup`));
  const [masterKey] = (await openWith(data, owner.passwords[0])).masterKeys;
  const world = { ...setting, email, sub: session.id, owner, session, days: 0, isEvicted: false };

  for (const name of loot) await LOOT[name](thief, world);
  for (const name of moves) {
    const actor = name.startsWith('owner') ? owner : thief;
    // Once the address is not on the account, the owner's next move is to ask an administrator.
    if (actor === owner && world.isEvicted) continue;
    if (await MOVES[name](actor, world)) played.add(name);
  }
  const known = { [remembers]: owner[remembers].slice(0, 1) };

  // A limit only delays, so neither side is held to one.
  await keyward.sql`delete from limit_counters`;
  await cleanUp(owner, world);
  await keyward.sql`delete from limit_counters`;
  expect(await whatStillWorks(thief, world), 'what the thief still has').toEqual([]);
  expect(await learnsNewKey(thief, world), 'the thief knows the new key').toBe(false);
  const keys = await reachableKeys(owner, world, known);
  expect(keys, "the owner's keys").toContainEqual(masterKey);
}

/** Plays seeded stories on a server that nothing else uses. Returns the moves that never took effect. */
export async function checkTheft(keyward, options) {
  const robot = await keyward.json('client', 'add', '--name', 'Robot', '--service-scope', 'admin');
  const asAdmin = async () => withToken(keyward, await serviceToken(keyward, robot, 'admin'));
  const addApp = async (settings) => ({
    ...settings,
    ...ok(await (await asAdmin()).post('/admin/api/apps', settings), 201),
    redirect_uri: settings.redirect_uris[0],
  });
  const app = await addApp({ name: 'the app', redirect_uris: ['https://app.example/callback'] });
  const television = await addApp({ name: 'the television', ...DEVICE });
  const played = new Set();
  const property = fc.property(story, async (told) => {
    await play({ keyward, app, television, admin: await asAdmin() }, told, played);
  });
  await fc.assert(property, options);
  return Object.keys(MOVES).filter((name) => !played.has(name));
}
