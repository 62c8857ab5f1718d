/** What a column or a JSON member can mean, with the names that it goes by. Of two names, the earlier one wins. */
const NAMES = {
  address: `email emailaddress primaryemailaddress primaryemail mail mailaddress useremail workemail emailid email1value
    courriel adresseemail adressemail adresseelectronique emailadresse correoelectronico correo`,
  id: 'sub userid uuid objectid id guid uid localid identifiant',
  name: 'displayname fullname name nomcomplet nomaffiche',
  firstName: 'firstname givenname forename first prenom vorname',
  lastName: 'lastname familyname surname last nomdefamille nom nachname',
  groups: 'groups group groupnames groupname usergroups teams team groupes groupe gruppen',
  locale: 'locale language preferredlanguage langue',
  verified: 'emailverified isemailverified emailconfirmed verified isverified confirmed',
  verifiedAt: 'emailconfirmedat emailverifiedat confirmedat verifiedat',
  unverifiedAddresses: 'unverifiedemailaddresses',
  enabled: 'enabled isenabled accountenabled active isactive actif',
  disabled: 'disabled isdisabled inactive deactivated desactive',
  blocked: 'blocked isblocked blocksignin blockcredential locked',
  banned: 'banned isbanned suspended issuspended',
  disabledAt: 'disabledat deactivatedat suspendedat bannedat blockedat',
  bannedUntil: 'banneduntil',
  status: 'status accountstatus userstatus statut',
  deleted: 'deleted isdeleted',
  deletedAt: 'deletedat',
  service: 'serviceaccountclientid serviceaccount isserviceaccount',
  secondFactor: `totp totpsecret mfa mfaenabled 2fa 2faenabled twofactorenabled 2svenrolled multifactor mfafactors mfainfo`,
  credentials: 'credentials',
  metadata: 'rawusermetadata usermetadata attributes',
} as const;

export type Field = keyof typeof NAMES;

/** A person as a file has them. A field is absent if the file has no such column. */
export type Fields = Partial<Record<Field, unknown>>;

/** These hold the address only in a table that has no better column. */
const STAND_INS = 'userprincipalname upn address adresse username login';

type Meanings = Map<string, { field: Field; rank: number }>;

const meaningsIn = (names: Record<Field, string>): Meanings =>
  new Map(
    Object.entries(names).flatMap(([field, list]) =>
      list.split(/\s+/).map((name, rank) => [name, { field: field as Field, rank }] as const),
    ),
  );

const MEANINGS = {
  json: meaningsIn(NAMES),
  table: meaningsIn({ ...NAMES, address: `${NAMES.address} ${STAND_INS}` }),
};

/** Without case, accents, punctuation, or a remark such as "[Required]". */
export const plainName = (name: string): string =>
  name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/(?<=\S) ?(\[[^[\]]*\]|\([^()]*\))|[^a-z0-9]/g, '');

/** For each field that these names hold, the position of the best. */
export function findFields(names: string[], kind: keyof typeof MEANINGS): [Field, number][] {
  const best = new Map<Field, { rank: number; position: number }>();
  for (const [position, name] of names.entries()) {
    const { field, rank = 0 } = MEANINGS[kind].get(plainName(name)) ?? {};
    if (field && rank < (best.get(field)?.rank ?? Number.POSITIVE_INFINITY)) best.set(field, { rank, position });
  }
  return [...best].map(([field, { position }]) => [field, position]);
}

/** What the readers find in a file. */
export type Entry =
  | { kind: 'person'; where: string; fields: Fields }
  | { kind: 'app'; where: string; client: unknown }
  | { kind: 'skipped' | 'warning'; where: string; reason: string };
