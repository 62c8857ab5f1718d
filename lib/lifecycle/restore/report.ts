// What a restore changes beyond bringing someone back, in words for the operator. It is found by comparing the account
// before and after, so a new kind of way in is reported without being named here.
import { KINDS, type Kind, listWaysIn, rowOf, type WayIn } from '@/lib/lifecycle/ways-in/table';
import type { Person } from '@/lib/people/identities/person';

export interface Snapshot {
  ways: WayIn[];
  secondStep: boolean;
}

export const snapshotOf = async (person: Person): Promise<Snapshot> => ({
  ways: await listWaysIn(person, KINDS),
  secondStep: person.factors.required !== 'disabled',
});

const WORDS: Record<Kind, (name: string) => string> = {
  address: (name) => `the address ${name}`,
  password: () => 'the password',
  passkey: (name) => `the passkey "${name}"`,
  totp: (name) => `the authenticator app of ${name}`,
  backup_codes: () => 'the backup codes',
  upstream: (name) => `the link to ${name}`,
  recovery_key: () => 'the recovery key',
};

const lacking = (ways: WayIn[], others: WayIn[]): WayIn[] =>
  ways.filter((way) => way.kind !== 'address' && others.every(({ id }) => id !== way.id));

export interface Comparison {
  notes: string[];
  /** A second step that is on is turned off, or loses a factor. */
  weakens: boolean;
}

/** For an account that lives on. */
export function compare(before: Snapshot, after: Snapshot): Comparison {
  const [removed, added] = [lacking(before.ways, after.ways), lacking(after.ways, before.ways)];
  const turnedOff = before.secondStep && !after.secondStep;
  const notes = [
    ...removed.map(({ kind, name }) => `Removes ${WORDS[kind](name)}, which is newer than the copy.`),
    ...added.map(({ kind, name }) => `Brings back ${WORDS[kind](name)} of that time.`),
    ...(turnedOff ? ['Turns two-step sign-in off.'] : []),
  ];
  const losesFactor = removed.some(({ kind }) => rowOf(kind).isFactor && rowOf(kind).inKeep);
  return { notes, weakens: turnedOff || (before.secondStep && losesFactor) };
}
