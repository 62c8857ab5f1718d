import { NAME_LENGTH } from '@/lib/people/identities/bounds';
import { normaliseEmail } from '@/lib/people/identities/email';
import { groupName } from '@/lib/people/identities/groups';
import { line, uuid } from '@/lib/platform/http/fields';
import { type Locale, languageOf, locales } from '@/lib/platform/i18n/locales';
import { type Fields, plainName } from './fields';
import { isDeleted, isDisabled, isMarkedUnverified, refuseUnknownWords, whyNoPerson } from './signs';
import { isSet, listOf, quoted, structureOf, textOf, Unfit } from './values';

/** Someone whom a file asks to bring in. */
export interface Newcomer {
  where: string;
  email: string;
  /** Their id in the old system, as its apps know it. */
  oldId?: string;
  /** The UUID that they had there, which is usually the same. */
  sub?: string;
  name?: string;
  groups: string[];
  locale?: Locale;
  disabled: boolean;
  hadSecondFactor: boolean;
}

/** OpenID Connect Core, section 2. */
const LONGEST_ID = 255;

export const UNVERIFIED = 'the address is marked unverified: --unverified imports it all the same';

/** Keycloak's kinds of credential. */
const SECOND_FACTOR = /^([th]?otp|webauthn(-passwordless)?)$/;

const displayName = line(NAME_LENGTH);

/** Microsoft gives a guest a made-up address in the host's domain, which nobody reads. */
const GUEST = /#EXT#/i;

/** Their mail address; else the primary one among Exchange's, which has its prefix in capitals; else their principal name. */
function writtenAddress({ address, proxyAddresses, principalName }: Fields): string | undefined {
  const primary = /(?:^|[\s"+,;|[])SMTP:([^\s"@]+@[^\s"+,;|\]]+)/.exec(textOf(proxyAddresses))?.[1];
  return [textOf(address), primary, textOf(principalName)].find((text) => text && !GUEST.test(text));
}

export const addressIn = (fields: Fields): string | undefined => normaliseEmail(writtenAddress(fields) ?? '');

function addressOf(fields: Fields): string {
  const text = writtenAddress(fields);
  const isGuest = !text && GUEST.test(textOf(fields.principalName) + textOf(fields.address));
  if (!text) throw new Unfit(isGuest ? 'it is a guest, whose own address is not in the file' : 'there is no address');
  const email = normaliseEmail(text);
  if (email) return email;
  // The text is not quoted: in a row whose cells have slipped, it may be a password.
  throw new Unfit(text.split('@').length > 2 ? 'there are several addresses: keep one' : 'the address is not valid');
}

const asUuid = (text: string): string | undefined => (text.length === 36 ? uuid.safeParse(text).data : undefined);

/** authentik has a UUID for each person, but gives apps the hash in `uid` unless they are set up otherwise. */
const isAuthentik = ({ id, uid }: Fields): boolean => /^[\da-f]{64}$/.test(textOf(uid)) && Boolean(asUuid(textOf(id)));

function idsIn(fields: Fields): Pick<Newcomer, 'oldId' | 'sub'> {
  const id = textOf('id' in fields ? fields.id : fields.uid);
  return { oldId: (isAuthentik(fields) ? textOf(fields.uid) : id) || undefined, sub: asUuid(id) };
}

function checkId(id: unknown): void {
  const text = textOf(id);
  if (/^\d([.,]\d+)?e\+\d+$/i.test(text) || (typeof id === 'number' && !Number.isSafeInteger(id))) {
    throw new Unfit(`the id ${text} has lost digits by being read as a number: export it as text`);
  }
  if (text && (typeof id === 'object' || text.length > LONGEST_ID || /\p{C}/u.test(text))) {
    throw new Unfit(`the id must be one line of up to ${LONGEST_ID} characters`);
  }
}

function nameOf(fields: Fields, metadata: Record<string, unknown>): string {
  const [first = '', whole = '', last = ''] = [fields.firstName, fields.name, fields.lastName].map((part) =>
    typeof part === 'object' ? '' : textOf(part),
  );
  // In a file with "Surname" and no first name, "Name" is the first name.
  const isWhole = whole && ((first && last) || whole.includes(first || last));
  const name = isWhole ? whole : [first, whole, last].filter(Boolean).join(' ');
  return name || textOf(metadata.full_name ?? metadata.name);
}

function groupsOf(fields: Fields, warn: (reason: string) => void): string[] {
  // A directory names a group by its whole path, which has commas: CN=Staff,OU=Groups,DC=example.
  const text = typeof fields.groups === 'string' ? textOf(fields.groups) : '';
  const paths = /^cn=/i.test(text) ? text.split(/[;|\n]/) : listOf(fields.groups);
  return paths.flatMap((path) => {
    if (isAuthentik(fields) && asUuid(path)) {
      warn(`the group ${path} is left out: ask authentik for groups_obj, which has its name`);
      return [];
    }
    const { data } = groupName.safeParse(/^\s*cn=((\\.|[^,\\])*)/i.exec(path)?.[1] ?? path.replace(/^\//, ''));
    if (!data) warn(`the group ${quoted(path)} is left out: a name has up to 64 characters, and no comma`);
    return data ?? [];
  });
}

const OTHER_NAMES: Record<Locale, string[]> = {
  en: ['eng'],
  fr: ['fra', 'fre', 'franzoesisch'],
  de: ['deu', 'ger'],
  es: ['spa', 'castellano'],
};

/** Each language by its codes, and by its name in the languages that headers are known in. */
function languagesByName(): Map<string, Locale> {
  const namesOf = (locale: Locale): (string | undefined)[] =>
    ['en', 'fr', 'de', 'es', locale].map((tongue) =>
      new Intl.DisplayNames(tongue, { type: 'language' }).of(languageOf(locale)),
    );
  const known = locales().flatMap((locale) =>
    [languageOf(locale), ...namesOf(locale), ...(OTHER_NAMES[locale] ?? [])].map(
      (name = '') => [plainName(name), locale] as const,
    ),
  );
  // Reversed so that the first entry of a name wins: a language without a region, before the same with one.
  return new Map(known.reverse());
}

let languages: Map<string, Locale> | undefined;

function localeOf(value: unknown, warn: (reason: string) => void): Locale | undefined {
  const written = listOf(value);
  if (written.length === 0) return undefined;
  // The first word of a tag, and any of a name such as "Canadian French".
  const words = written.flatMap((text) => text.split(/\s+/).map((word) => plainName(word.split(/[-_.]/)[0] ?? '')));
  languages ??= languagesByName();
  const locale = words.map((word) => languages?.get(word)).find(Boolean);
  if (!locale) warn(`mail is not written in ${quoted(written.join(', '))}, so theirs is in English`);
  return locale ?? 'en';
}

/** Whom a row that is left out shows to have left. An address that is not verified may be someone else's. */
export function departureIn(
  fields: Fields,
  { unverified }: { unverified: boolean },
): Partial<Pick<Newcomer, 'email' | 'oldId' | 'sub'>> | undefined {
  if (whyNoPerson(fields) || !(isDeleted(fields) || isDisabled(fields))) return undefined;
  const email = addressIn(fields);
  return { ...idsIn(fields), email: unverified || !isMarkedUnverified(fields, email) ? email : undefined };
}

/** Throws `Unfit` for someone who is left out, and calls `warn` for a detail that is. */
export function readPerson(
  { where, fields }: { where: string; fields: Fields },
  { unverified }: { unverified: boolean },
  warn: (reason: string) => void,
): Newcomer {
  const unfit = whyNoPerson(fields) ?? (isDeleted(fields) && 'they were deleted');
  if (unfit) throw new Unfit(unfit);
  const email = addressOf(fields);
  refuseUnknownWords(fields);
  if (!unverified && isMarkedUnverified(fields, email)) throw new Unfit(UNVERIFIED);
  checkId('id' in fields ? fields.id : fields.uid);
  if ('address' in fields && !textOf(fields.address) && email === normaliseEmail(textOf(fields.principalName)))
    warn('they have no mail address, so their principal name is used');
  const metadata = Object(structureOf(fields.metadata));

  // Auth0 fills the name with the address, which is private here where a name is not.
  const written = nameOf(fields, metadata);
  const name = written && written.toLowerCase() !== email ? displayName.safeParse(written) : undefined;
  if (name?.error) warn(`the name is left out: it must be 1 to ${NAME_LENGTH} characters`);

  const credentials = Array.isArray(fields.credentials) ? fields.credentials : [];
  return {
    where,
    email,
    ...idsIn(fields),
    name: name?.data,
    groups: groupsOf(fields, warn),
    locale: localeOf(fields.locale ?? metadata.locale, warn),
    disabled: isDisabled(fields, warn),
    hadSecondFactor: isSet(fields.secondFactor) || credentials.some((one) => SECOND_FACTOR.test(textOf(one?.type))),
  };
}
