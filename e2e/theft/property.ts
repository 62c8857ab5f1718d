import * as fc from 'fast-check';
import {
  Agent,
  bareVault,
  basic,
  expect,
  keyRequest,
  newEmail,
  ok,
  randomHex,
  signUpWithPasskey,
  tokenRequest,
  withToken,
} from '../harness';
import { serviceToken } from '../harness/admin';
import { DEVICE } from '../harness/device';
import { Provider } from '../upstream/provider';
import { Actor, describe } from './actor';
import { cleanUp, importOwner, reachableKeys, standingOf } from './clean-up';
import { breaches, readAccounts } from './invariants';
import { isOwnWay, linkAddress, linkProvider, readVault, refreshTokenOf, replaceRecoveryKey } from './moves';
import { race } from './race';
import { ENTRIES, kindsWithoutMoves, MOVES, PLOTS } from './repertoire';

/** How the owner came by their account. Each leaves them signed in, with a recovery key. */
const BEGINNINGS = {
  async password(owner, { email }) {
    await owner.signIn(email, { acr_values: '2' });
    await replaceRecoveryKey(owner);
  },
  async passwordAndProvider(owner, world) {
    await BEGINNINGS.password(owner, world);
    await linkProvider(owner, world);
  },
  async passkey(owner, { keyward, email }) {
    const { agent, token, key, vault, opener } = await signUpWithPasskey(keyward, email);
    owner.passkeys.push(key);
    owner.know(vault, opener);
    await owner.adopt(agent, token);
  },
  async provider(owner, world) {
    await linkProvider(owner, world);
    const [{ api, id }, { vault, opener, body }] = [await owner.session(), await bareVault()];
    ok(await api.post(`/identities/${id}/vault`, body), 201);
    owner.know(vault, opener);
  },
  /** Before their first sign-in, a user of the thief's provider turns up with the id that the owner had elsewhere. */
  async imported(owner, world) {
    world.importedId = randomHex(8);
    expect(await importOwner(world)).toBe(true);
    const provider = world.providers.thiefs;
    await world.thief.signInThrough({ provider, claims: provider.newUser({ sub: world.importedId }) });
    await BEGINNINGS.password(owner, world);
    expect((await world.thief.session())?.id, 'whom an imported id signs in').not.toBe((await owner.session()).id);
    world.thief.sessions = [];
  },
};

/** What a thief may start with, where the owner has it. `session` is one of the owner's. */
const LOOT = {
  mailbox: (thief, { email }) => thief.mailboxes.push(email),
  secondMailbox(thief, { owner: { address } }) {
    if (address) Object.assign(thief, { address }).mailboxes.push(address);
  },
  password: (thief, { owner }) => thief.passwords.push(...owner.passwords),
  recoveryKey: (thief, { owner }) => thief.recoveryKeys.push(...owner.recoveryKeys),
  providerAccount: (thief, { owner }) => thief.providerAccounts.push(...owner.providerAccounts),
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
    thief.refreshTokens.push({ client: world.app, token: await refreshTokenOf(world.session, world) }),
};

const NAMES = Object.keys(MOVES);
const inSession = (who) => fc.constantFrom(...NAMES.filter((name) => name.startsWith(who) && MOVES[name].needsSession));

/** A turn is one move, or a list of two that are made at once. */
const turns = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom(...NAMES).map((name) => [name]) },
  fc.constantFrom(...PLOTS),
  fc
    .tuple(inSession('owner'), inSession('thief'), fc.boolean())
    .map(([owners, thiefs, ownerIsAhead]) => [ownerIsAhead ? [owners, thiefs] : [thiefs, owners]]),
);

const story = fc.noBias(
  fc.record({
    beginning: fc.constantFrom(...Object.keys(BEGINNINGS)),
    hasSecondAddress: fc.boolean(),
    loot: fc.subarray(Object.keys(LOOT), { minLength: 1 }),
    turns: fc.array(turns, { minLength: 4, maxLength: 16 }).map((parts) => ['thief.getIn', ...parts.flat()]),
    ambush: fc.oneof(fc.constant('thief.overwriteNextVault'), inSession('thief')),
    /** Of the secrets that the owner had before the clean-up, they can find only the latest of this kind. */
    remembers: fc.constantFrom('passwords', 'recoveryKeys'),
  }),
);

/** A limit only delays, so neither side is held to one. */
const liftLimits = ({ keyward }) => keyward.sql`delete from limit_counters`;

/** Tries all that the thief holds. Returns whatever still gives a token, the vault or a key of the owner's account. */
async function whatStillWorks(thief, world) {
  const { keyward, app, email, owner } = world;
  const { api, account } = await owner.session();
  const subjects = ok(await api.get(`${account}/identities`)).map(({ id }) => id);
  const works = ok(await api.get(`${account}/ways-in`))
    .filter((way) => !isOwnWay(owner, way) && way.fixed !== 'held')
    .map(({ kind }) => `a way in: ${kind}`);

  for (const login of thief.parked) await thief.walk(login);
  for (const enter of ENTRIES) await liftLimits(world).then(() => enter(thief, world));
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
  for (const token of thief.appTokens) {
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
  return thief.masterKeys.has((await readVault(owner)).masterKeys[0].key);
}

async function begin(setting, { beginning, hasSecondAddress, loot }) {
  const { keyward } = setting;
  const email = newEmail();
  const owner = Object.assign(new Actor(keyward), { isOwner: true, mailboxes: [email] });
  const thief = Object.assign(new Actor(keyward), { parked: [], refreshTokens: [], appTokens: [] });
  const [{ now: since }] = await keyward.sql`select now()::text`;
  const world = { ...setting, email, owner, thief, since, days: 0, earlierCopies: [] };
  await BEGINNINGS[beginning](owner, world);
  if (hasSecondAddress) expect(await linkAddress(owner, world)).toBe(true);
  const session = await owner.session();
  const [masterKey] = (await readVault(owner)).masterKeys;
  Object.assign(world, { session, sub: session.id, accountId: session.accountId, masterKey });
  for (const name of loot) await LOOT[name](thief, world);
  return world;
}

async function play(setting, told, played) {
  const { keyward } = setting;
  const { length: logged } = keyward.output;
  const world = await begin(setting, told);
  const { owner, thief, sub: id, accountId } = world;
  const make = async (name) => {
    const isOwners = name.startsWith('owner');
    // Once the first address is not on the account, the owner's next move is to ask an administrator.
    if (isOwners && Object.values(await standingOf(world)).includes(false)) return;
    if (await MOVES[name](isOwners ? owner : thief, world)) played.add(name);
  };
  let accounts = await readAccounts(keyward, world.since);
  const checked = async (label, act, { mayRestore }) => {
    await liftLimits(world);
    await act();
    const before = accounts;
    accounts = await readAccounts(keyward, world.since);
    // A restore goes back to a time that may have had no backup codes.
    const broken = breaches(accounts, mayRestore ? undefined : before);
    if (broken.length > 0) throw new Error(`After ${label}, an account breaks an invariant. ${broken.join('. ')}.`);
  };

  for (const turn of told.turns) {
    const act = () =>
      Array.isArray(turn) ? race(keyward, { id, accountId }, ...turn.map((name) => () => make(name))) : make(turn);
    await checked(turn, act, { mayRestore: turn === 'operator.restore' });
  }
  const remembers = owner.passwords.length > 0 ? told.remembers : 'recoveryKeys';
  const known = { [remembers]: owner[remembers].slice(0, 1) };
  // The owner cannot tell whether that one is still theirs alone, and so gives it up.
  if (told.loot.includes('providerAccount')) owner.providerAccounts = [];

  await checked('the clean-up', () => cleanUp(owner, world, () => make(told.ambush)), { mayRestore: true });
  expect(await whatStillWorks(thief, world), 'what the thief still has').toEqual([]);
  expect(await learnsNewKey(thief, world), 'the thief knows the new key').toBe(false);
  expect(await reachableKeys(owner, world, known), "the owner's keys").toContainEqual(world.masterKey);
  expect(keyward.output.slice(logged).match(/.*request failed.*/g), 'failed requests').toBeNull();
}

/** Plays seeded stories on a server that nothing else uses meanwhile. Returns the moves that never took effect. */
export async function checkTheft(keyward, options) {
  expect(kindsWithoutMoves(), 'rows of the table of ways in that no thief goes for').toEqual([]);
  const robot = await keyward.json('client', 'add', '--name', 'Robot', '--service-scope', 'admin');
  const asAdmin = async () => withToken(keyward, await serviceToken(keyward, robot, 'admin'));
  const addApp = async (settings) => ({
    ...settings,
    ...ok(await (await asAdmin()).post('/admin/api/apps', settings), 201),
    redirect_uri: settings.redirect_uris[0],
  });
  const app = await addApp({ name: 'the app', redirect_uris: ['https://app.example/callback'] });
  const television = await addApp({ name: 'the television', ...DEVICE });
  const providers = { home: await new Provider().open(), thiefs: await new Provider().open() };
  for (const provider of Object.values(providers)) {
    provider.server.unref();
    await provider.register(keyward, '--groups-claim', 'groups');
  }
  // This one is there to be refused.
  const played = new Set(['thief.overwriteNextVault']);
  const property = fc.property(story, async (told) => {
    await play({ keyward, app, television, providers, admin: await asAdmin() }, told, played);
  });
  await fc.assert(property, options);
  return NAMES.filter((name) => !played.has(name));
}
