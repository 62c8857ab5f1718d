import { NAME_LENGTH } from '@/lib/people/identities/bounds';
import { normaliseEmail } from '@/lib/people/identities/email';
import { groupName } from '@/lib/people/identities/groups';
import { line, uuid } from '@/lib/platform/http/fields';
import { chooseLocale, type Locale } from '@/lib/platform/i18n/locales';
import type { Fields } from './fields';
import { flagOf, isFuture, isSet, listOf, quoted, structureOf, textOf, Unfit } from './values';

/** Someone whom a file asks to bring in. */
export interface Newcomer {
  where: string;
  email: string;
  /** Their id in the old system, as its apps know it. */
  oldId?: string;
  /** The same, if it is a UUID. */
  sub?: string;
  name?: string;
  groups: string[];
  locale?: Locale;
  disabled: boolean;
  hadSecondFactor: boolean;
}

/** OpenID Connect Core, section 2. */
const LONGEST_ID = 255;

const STATUSES = {
  enabled: /^(active|actif|enabled|invited|pending|staged|provisioned|confirmed|verified|recovery|password.expired)$/i,
  disabled: /^(inactive|inactif|disabled|deactivated|désactivé|suspended|blocked|banned|locked(.out)?|archived)$/i,
  deleted: /^(deleted|removed|deprovisioned|supprimé)$/i,
  unverified: /^(unverified|unconfirmed)$/i,
};

/** Keycloak's kinds of credential. */
const SECOND_FACTOR = /^([th]?otp|webauthn(-passwordless)?)$/;

const displayName = line(NAME_LENGTH);

function statusOf(value: unknown): string | undefined {
  const text = textOf(value);
  const [status] = Object.entries(STATUSES).find(([, words]) => words.test(text)) ?? [];
  if (status || !text) return status;
  throw new Unfit(`the status ${quoted(text)} is unknown: write active, disabled or deleted, or rename the column`);
}

function addressOf(fields: Fields): string {
  const text = textOf(fields.address);
  if (!text) throw new Unfit('there is no address');
  const email = normaliseEmail(text);
  if (email) return email;
  // The text is not quoted: in a row whose cells have slipped, it may be a password.
  throw new Unfit(text.split('@').length > 2 ? 'there are several addresses: keep one' : 'the address is not valid');
}

function isUnverified(fields: Fields, email: string): boolean {
  const verified = flagOf(fields.verified, 'verified') ?? (!('verifiedAt' in fields) || isSet(fields.verifiedAt));
  return !verified || listOf(fields.unverifiedAddresses).some((other) => normaliseEmail(other) === email);
}

const isDisabled = (fields: Fields): boolean =>
  flagOf(fields.enabled, 'enabled') === false ||
  (['disabled', 'blocked', 'banned'] as const).some((field) => flagOf(fields[field], field)) ||
  isSet(fields.disabledAt);

function idOf({ id }: Fields): string | undefined {
  const text = textOf(id);
  if (/^\d([.,]\d+)?e\+\d+$/i.test(text) || (typeof id === 'number' && !Number.isSafeInteger(id))) {
    throw new Unfit(`the id ${text} has lost digits by being read as a number: export it as text`);
  }
  if (text && (typeof id === 'object' || text.length > LONGEST_ID || /\p{C}/u.test(text))) {
    throw new Unfit(`the id must be one line of up to ${LONGEST_ID} characters`);
  }
  return text || undefined;
}

function nameOf(fields: Fields, metadata: Record<string, unknown>): string {
  const [first = '', whole = '', last = ''] = [fields.firstName, fields.name, fields.lastName].map((part) =>
    typeof part === 'object' ? '' : textOf(part),
  );
  // Beside "Surname" alone, "Name" is the other half.
  const isWhole = whole && ((first && last) || whole.includes(first || last));
  const name = isWhole ? whole : [first, whole, last].filter(Boolean).join(' ');
  return name || textOf(metadata.full_name ?? metadata.name);
}

/** Throws `Unfit` for someone who is left out, and calls `warn` for a detail that is. */
export function readPerson(
  { where, fields }: { where: string; fields: Fields },
  { unverified }: { unverified: boolean },
  warn: (reason: string) => void,
): Newcomer {
  if (isSet(fields.service)) throw new Unfit('it is a service account');
  const status = statusOf(fields.status);
  if (status === 'deleted' || flagOf(fields.deleted, 'deleted') || isSet(fields.deletedAt)) {
    throw new Unfit('they were deleted');
  }
  const email = addressOf(fields);
  if (!unverified && (status === 'unverified' || isUnverified(fields, email))) {
    throw new Unfit('the address is marked unverified: --unverified imports it all the same');
  }
  const [oldId, isBanned] = [idOf(fields), isFuture(fields.bannedUntil)];
  const disabled = isDisabled(fields) || status === 'disabled' || isBanned !== false;
  if (isBanned === undefined)
    warn('they are disabled, since the end of their ban cannot be read: write it as YYYY-MM-DD');
  const metadata = Object(structureOf(fields.metadata));

  // Auth0 fills the name with the address, which is private here where a name is not.
  const written = nameOf(fields, metadata);
  const name = written && written.toLowerCase() !== email ? displayName.safeParse(written) : undefined;
  if (name?.error) warn(`the name is left out: it must be 1 to ${NAME_LENGTH} characters`);

  const groups = listOf(fields.groups).flatMap((path) => {
    const { data } = groupName.safeParse(path.replace(/^\//, ''));
    if (!data) warn(`the group ${quoted(path)} is left out: a name has up to 64 characters, and no comma`);
    return data ?? [];
  });

  const [language] = listOf(fields.locale ?? metadata.locale);
  const credentials = Array.isArray(fields.credentials) ? fields.credentials : [];
  return {
    where,
    email,
    oldId,
    sub: oldId?.length === 36 ? uuid.safeParse(oldId).data : undefined,
    name: name?.data,
    groups,
    locale: language ? chooseLocale(language) : undefined,
    disabled,
    hadSecondFactor: isSet(fields.secondFactor) || credentials.some((one) => SECOND_FACTOR.test(textOf(one?.type))),
  };
}
