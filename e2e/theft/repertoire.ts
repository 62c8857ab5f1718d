// Who makes which move. Those on a way in are filed under its row in the table of ways in.
import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { ROOT } from '../harness';
import { importOwner, restoreOwner } from './clean-up';
import * as move from './moves';

const { addPasskey, addPassword, changePassword, linkAddress, linkProvider, renewBackupCodes } = move;
const { replaceKeys, replaceRecoveryKey, signOutOthers, turnOnTotp, worked } = move;

const withMailbox =
  (options) =>
  (thief, { email }) =>
    thief.mailboxes.includes(email) && thief.signIn(email, options);

const throughProvider = (optionsOf) => (actor, world) =>
  actor.providerAccounts.length > 0 && actor.signInThrough(actor.providerAccounts[0], optionsOf?.(world));

/** Up to its last step, to finish later. */
async function parkReset(thief, { email }) {
  const login = thief.mailboxes.includes(email) && (await thief.begin(email, { reset: true }));
  if (login) await thief.walk(login, 'reset_password');
  return login?.offered?.method_name === 'reset_password' && thief.parked.push(login);
}

/**
 * `entries` are a thief's attempts to get in by that kind, and are all tried again after the clean-up. In each, the
 * thief presents whatever factors and keys they hold. `thief` and `owner` add, replace and remove ways of that kind.
 */
const BY_WAY_IN = {
  address: {
    entries: {
      signInByCode: withMailbox({ acr_values: '1' }),
      signUpAsOwner: withMailbox({ acr_values: '2' }),
      reset: withMailbox({ reset: true }),
      signInAsOwnAddress: (thief) => thief.address && thief.signIn(thief.address),
      resetByOwnAddress: (thief) => thief.address && thief.signIn(thief.address, { reset: true }),
    },
    thief: { linkAddress, changeAddress: move.changeAddress, unlinkOwner: move.unlinkOwner, parkReset },
    owner: { linkAddress },
  },
  password: {
    entries: { signInByPassword: (thief, { email }) => thief.passwords.length > 0 && thief.signIn(email) },
    thief: { changePassword, addPassword },
    owner: { changePassword, addPassword },
  },
  passkey: {
    entries: { signInByPasskey: (thief) => thief.signInByPasskey() },
    thief: { addPasskey, requirePasskey: move.requirePasskey, removeOwnersPasskey: move.removeOwnersPasskey },
    owner: { addPasskey },
  },
  totp: {
    thief: { turnOnTotp, turnOffSecondStep: move.turnOffSecondStep, removeTotp: move.removeTotp },
    owner: { turnOnTotp },
  },
  backup_codes: { thief: { renewBackupCodes }, owner: { renewBackupCodes } },
  upstream: {
    entries: {
      signInThroughProvider: throughProvider(),
      resetThroughProvider: throughProvider(({ email }) => ({ resetting: email })),
    },
    thief: { linkProvider, assertNewAddress: move.assertNewAddress },
    owner: { linkProvider, signInThroughProvider: throughProvider() },
  },
  recovery_key: { thief: { replaceRecoveryKey }, owner: { replaceRecoveryKey } },
};

/** Nine days, so that three of these leave the first theft inside the 30. */
async function daysPass(_actor, world) {
  if (world.days === 27) return false;
  world.days += 9;
  const { sql } = world.keyward;
  await sql`update sessions set authenticated_at = authenticated_at - interval '9 days'`;
  await sql`update backup_archives set day = null, erase_at = erase_at - interval '9 days'`;
  await sql`update retained_copies set erase_at = erase_at - interval '9 days'`;
  await sql`update former_addresses set expires_at = expires_at - interval '9 days'`;
  await sql`update identities set held_until = held_until - interval '9 days' where held_until is not null`;
  return true;
}

/** Without a session on the owner's account, tries each entry until one gives them that. */
async function getIn(thief, world) {
  for (const enter of [() => thief.session(), ...ENTRIES]) {
    const session = await enter(thief, world);
    if (session?.accountId === world.accountId && worked(await session.api.get('/sessions'))) return true;
  }
  return false;
}

/** The moves on the vault, on access, and on the account as a whole. */
const OTHERS = {
  thief: {
    getIn,
    readVault: move.readVault,
    replaceKeys,
    replaceKeysUnnoticed: move.replaceKeysUnnoticed,
    overwriteVault: move.overwriteVault,
    overwriteNextVault: move.overwriteNextVault,
    deleteArchives: move.deleteArchives,
    blankAccount: move.blankAccount,
    deleteAccount: move.deleteAccount,
    connectApp: move.connectApp,
    connectDevice: move.connectDevice,
    makeAppToken: move.makeAppToken,
    askToBeUnlocked: move.askToBeUnlocked,
    signOutOthers,
  },
  owner: { signIn: (owner, { email }) => owner.signIn(email), replaceKeys, signOutOthers, signOut: move.signOut },
  operator: { restore: (_, world) => restoreOwner(world), importAgain: (_, world) => importOwner(world) },
  time: { daysPass },
};

const rows = Object.values(BY_WAY_IN);

/** The table's module needs the rest of the server, which loads only through a bundler. */
function kindsInTable() {
  const contents = "import { KINDS } from './lib/lifecycle/ways-in/table'; console.log(JSON.stringify(KINDS))";
  const options = { bundle: true, packages: 'external', platform: 'node', format: 'esm', write: false };
  const [{ text: input }] = buildSync({ ...options, stdin: { contents, resolveDir: ROOT } }).outputFiles;
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module'], { input, cwd: ROOT }));
}

export const kindsWithoutMoves = () =>
  kindsInTable().filter((kind) => !Object.keys(BY_WAY_IN[kind]?.thief ?? {}).length);

/** Resets come last, since one that loses the keys starts a hold. */
export const ENTRIES = rows
  .flatMap(({ entries = {} }) => Object.entries(entries))
  .toSorted(([one], [other]) => one.startsWith('reset') - other.startsWith('reset'))
  .map(([, enter]) => enter);

/** By a name such as `thief.reset`. */
export const MOVES = Object.fromEntries(
  [...rows, OTHERS].flatMap((row) =>
    Object.entries(row).flatMap(([who, moves]) =>
      Object.entries(moves).map(([name, made]) => [`${who === 'entries' ? 'thief' : who}.${name}`, made]),
    ),
  ),
);

/** Moves that only work after one another, which chance alone would seldom put in that order. */
export const PLOTS = [
  ['thief.linkAddress', 'thief.unlinkOwner'],
  ['thief.linkAddress', 'thief.unlinkOwner', 'thief.signUpAsOwner', 'thief.changeAddress'],
  ['thief.linkAddress', 'thief.replaceKeys'],
  ['thief.changeAddress', 'thief.deleteAccount', 'thief.signUpAsOwner'],
  ['thief.changeAddress', 'thief.resetByOwnAddress'],
  ['thief.linkProvider', 'thief.assertNewAddress'],
  ['thief.linkProvider', 'owner.signIn', 'owner.turnOnTotp', 'thief.assertNewAddress'],
  ['thief.addPasskey', 'thief.requirePasskey', 'thief.removeOwnersPasskey'],
  ['thief.turnOnTotp', 'thief.signInByPassword', 'thief.turnOffSecondStep', 'thief.removeTotp'],
  ['thief.deleteAccount', 'operator.restore'],
  ['thief.reset', 'thief.deleteArchives'],
].map((plot) => ['thief.getIn', ...plot]);
