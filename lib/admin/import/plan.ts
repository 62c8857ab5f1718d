import { MOST_GROUPS } from '@/lib/people/identities/groups';
import type { Identity } from '@/lib/people/identities/schema';
import { defaultDisplayName } from '@/lib/people/profile/register';
import type { Row } from './worksheet';

export type Known = Pick<
  Identity,
  'id' | 'email' | 'importedId' | 'importedIssuer' | 'displayName' | 'groups' | 'locale' | 'signupLocale'
> & {
  /** False for an address that someone has only typed into the login page. */
  isMember: boolean;
  hasSignedIn: boolean;
  isDisabled: boolean;
  wasMailed: boolean;
};

/** What is here already of the addresses and ids of some rows. */
export interface Standing {
  byEmail: Map<string, Known>;
  /** By `sub`, and by imported id. */
  byId: Map<string, Known>;
  /** The addresses and `sub`s that retained copies need back. */
  retained: Set<string>;
  /** The addresses that someone has changed from, each with that person unless it was never theirs. */
  reserved: Map<string, Known | undefined>;
}

export interface Change {
  action: 'added' | 'updated' | 'unchanged';
  row: Row;
  /** The identity as it was. For an added person, the one that has to give up the address. */
  before?: Known;
  after: Known;
  isMailed: boolean;
}

export type Plan = Change | { action: 'skipped'; row: Row; reason: string };

function obstacleTo({ email, oldId, sub }: Row, member: Known | undefined, standing: Standing): string | undefined {
  const holder = standing.byId.get(sub ?? oldId ?? '');
  if (holder && holder.email !== email) return `clash: the id ${oldId} belongs to ${holder.email}`;
  if (member) {
    if (sub && sub !== member.id) return `clash: the address has the sub ${member.id}, which cannot change to ${sub}`;
    const isAnother = oldId && !sub && member.importedId && member.importedId !== oldId;
    return isAnother ? `clash: the address was imported with the id ${member.importedId}, not ${oldId}` : undefined;
  }
  if (standing.reserved.has(email)) return 'the address is reserved for someone who has changed it to another';
  const kept = [email, sub].find((name) => name && standing.retained.has(name));
  return kept && `${kept} is retained for someone who was deleted here. See: keyward person restore ${kept} --list`;
}

/** An import only ever adds to a person. It takes no group away, enables nobody, and keeps a name that they may have chosen. */
export function planFor(row: Row, standing: Standing, { invite, issuer }: { invite: boolean; issuer?: string }): Plan {
  const before = standing.byEmail.get(row.email);
  const member = before?.isMember ? before : undefined;
  const groups = [...new Set([...(member?.groups ?? []), ...row.groups])].sort();
  const reason =
    obstacleTo(row, member, standing) ??
    (groups.length > MOST_GROUPS
      ? `they would be in ${groups.length} groups, and the most is ${MOST_GROUPS}`
      : undefined);
  if (reason) return { action: 'skipped', row, reason };

  const hasSignedIn = member?.hasSignedIn ?? false;
  // Someone whose sub is the row's own may have been recorded under another of their ids there.
  const isTied = Boolean(issuer && row.oldId);
  const after: Known = {
    id: member?.id ?? row.newId,
    email: row.email,
    importedId: (isTied ? row.oldId : (member?.importedId ?? row.oldId)) ?? null,
    importedIssuer: (isTied ? issuer : member?.importedIssuer) ?? null,
    displayName: (hasSignedIn ? undefined : row.name) ?? member?.displayName ?? defaultDisplayName(row.email),
    groups,
    locale: member?.locale ?? null,
    signupLocale: (hasSignedIn ? undefined : row.locale) ?? member?.signupLocale ?? null,
    isMember: true,
    hasSignedIn,
    isDisabled: row.disabled || (member?.isDisabled ?? false),
    wasMailed: member?.wasMailed ?? false,
  };
  const isMailed = invite && !hasSignedIn && !after.isDisabled && !after.wasMailed;
  if (!member) return { action: 'added', row, before, after, isMailed };
  const isChanged =
    isMailed ||
    groups.length > member.groups.length ||
    (['importedId', 'importedIssuer', 'displayName', 'signupLocale', 'isDisabled'] as const).some(
      (name) => after[name] !== member[name],
    );
  return { action: isChanged ? 'updated' : 'unchanged', row, before, after, isMailed };
}
