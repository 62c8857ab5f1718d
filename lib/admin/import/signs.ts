// Whether a row is a person, has left, and has proved their address. Of two signs, the one that keeps them out wins.
import { normaliseEmail } from '@/lib/people/identities/email';
import type { Fields } from './fields';
import { answerIn, flagOf, isFuture, isSet, listOf, quoted, type Status, statusIn, textOf, Unfit } from './values';

/** Bits of Active Directory's `userAccountControl`. */
const ACCOUNT_DISABLED = 0x2;
const MACHINE_ACCOUNT = 0x800 | 0x1000 | 0x2000;

const SERVICE_TYPE =
  /^((internal.?)?service(.?(account|principal|user))?|machine|robot|(project.?)?bot|compte de service|dienstkonto|cuenta de servicio|(shared|room|equipment).?mailbox)$/i;
const NO_PERSON_CLASS = /^(computer|group(of\w+)?|contact|organizationalunit|ms.*serviceaccount)$/i;

/** A spreadsheet may have put a separator between the thousands. Undefined if it is no number. */
function accountBits(value: unknown): number | undefined {
  const text = textOf(value).replace(/[.,]0$|[\s.,'’](?=\d{3}\b)/g, '');
  return /^(\d*|0x[\da-f]+)$/i.test(text) ? Number(text) : undefined;
}

const hasBits = ({ accountControl = [] }: Fields, bits: number): boolean =>
  accountControl.some((value) => (accountBits(value) ?? 0) & bits);

const hasStatus = ({ status = [], state = [] }: Fields, wanted: Status): boolean =>
  [...status, ...state].some((value) => statusIn(textOf(value)) === wanted);

const says = (values: unknown[] | undefined, answer: boolean): boolean =>
  (values ?? []).some((value) => answerIn(textOf(value)) === answer);

export function whyNoPerson(fields: Fields): string | undefined {
  const { service = [], type = [], objectClass = [] } = fields;
  if (service.some(isSet) || type.some((value) => SERVICE_TYPE.test(textOf(value)))) return 'it is a service account';
  const other = objectClass.flatMap(listOf).find((name) => NO_PERSON_CLASS.test(name));
  return other || hasBits(fields, MACHINE_ACCOUNT)
    ? `it is no person, but of the class ${other ?? 'computer'}`
    : undefined;
}

/** A word that is not understood might mean that they have left. */
export function refuseUnknownWords(fields: Fields): void {
  const status = fields.status?.map(textOf).find((text) => text && !statusIn(text));
  if (status) throw unknownStatus(status);
  for (const field of ['verified', 'enabled', 'disabled', 'deleted'] as const) {
    for (const value of fields[field] ?? []) flagOf(value, field);
  }
  if (fields.accountControl?.some((value) => accountBits(value) === undefined)) {
    throw new Unfit('userAccountControl is not a number');
  }
}

export const isDeleted = (fields: Fields): boolean =>
  hasStatus(fields, 'deleted') || says(fields.deleted, true) || (fields.deletedAt ?? []).some(isSet);

export function isDisabled(fields: Fields, warn: (reason: string) => void = () => {}): boolean {
  const bans = (fields.bannedUntil ?? []).map(isFuture);
  const leavings = (fields.leftOn ?? []).filter(isSet).map(isFuture);
  if (bans.includes(undefined) || leavings.includes(undefined)) {
    const date = bans.includes(undefined) ? 'the end of their ban' : 'the day that they leave';
    warn(`they are disabled, since ${date} cannot be read: write it as YYYY-MM-DD`);
  }
  if (leavings.includes(true)) warn('they leave on a day that is still to come: disable them then');
  return (
    says(fields.enabled, false) ||
    says(fields.disabled, true) ||
    hasStatus(fields, 'disabled') ||
    hasBits(fields, ACCOUNT_DISABLED) ||
    (fields.disabledAt ?? []).some(isSet) ||
    bans.some((isRunning) => isRunning !== false) ||
    leavings.some((isToCome) => !isToCome)
  );
}

export const isMarkedUnverified = (fields: Fields, email: string | undefined): boolean =>
  says(fields.verified, false) ||
  hasStatus(fields, 'unverified') ||
  listOf(fields.unverifiedAddresses).some((other) => normaliseEmail(other) === email);

/** Exports leave out what is false or empty, so what a row does not say is judged by what the others do. */
export interface Evidence {
  /** 2 if the address was confirmed, 1 if something of theirs was, or else 0. */
  confirmed: number;
  enabled: boolean;
  /** A `state` that is not understood, in a row that has none that is. */
  unknownState?: string;
}

/** Such a row shows that the export's `state` is that of the account, and no province. */
export const hasActiveState = ({ state }: Fields): boolean => hasStatus({ state }, 'enabled');

function unknownStateIn({ state = [] }: Fields): string | undefined {
  const words = state.map(textOf);
  return words.some(statusIn) ? undefined : words.find(Boolean);
}

export const unknownStatus = (text: string): Unfit =>
  new Unfit(`the status ${quoted(text)} is unknown: write active, disabled or deleted, or rename the column`);

export const evidenceIn = (fields: Fields): Evidence => ({
  confirmed: says(fields.verified, true) || isSet(fields.verifiedAt) ? 2 : Number(isSet(fields.confirmedAt)),
  enabled: says(fields.enabled, true),
  unknownState: unknownStateIn(fields),
});

/** What this row shows that the export records, and so what every row needs. */
export function evidenceExpectedBy(fields: Fields): Evidence {
  // An export that tells when a telephone number was confirmed would tell the same of an address.
  const isTimed = 'verifiedAt' in fields || 'phoneConfirmedAt' in fields;
  const ofAddress = isTimed || (fields.verified ?? []).some((value) => textOf(value));
  const ofAnything = 'confirmedAt' in fields || isSet(fields.confirmationSentAt);
  return { confirmed: ofAddress ? 2 : Number(ofAnything), enabled: says(fields.enabled, true) };
}
