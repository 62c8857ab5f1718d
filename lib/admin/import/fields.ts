/**
 * What a column or a JSON member can mean, with the names that it goes by in English, French, German and Spanish. Of
 * two names, the earlier one wins.
 */
const DETAILS = {
  address: `email emailaddress primaryemailaddress primaryemail mail mailaddress useremail workemail emailid email1value
    courriel adresseemail adressemail adresseelectronique adressecourriel adressedemessagerie emailadresse mailadresse
    correoelectronico correo direcciondecorreoelectronico direcciondecorreo correoe
    adressedecourriel mel`,
  proxyAddresses: 'proxyaddresses adressesproxy adressesdeproxy proxyadressen direccionesproxy direccionesdeproxy',
  principalName: `userprincipalname upn nomdutilisateurprincipal nomprincipaldelutilisateur benutzerprinzipalname
    nombreprincipaldeusuario nombreprincipaldelusuario`,
  id: 'sub userid uuid objectid id guid localid identifiant iddobjet objektid benutzerid iddeobjeto identificador',
  uid: 'uid',
  name: 'displayname fullname nomcomplet nomaffiche nomdaffichage anzeigename vollstandigername nombrecompleto nombreparamostrar name nombre',
  firstName: 'firstname givenname forename first prenom vorname nombredepila',
  lastName: 'lastname familyname surname last nomdefamille nom nachname familienname apellidos apellido',
  groups:
    'groupsobj groups group groupnames groupname usergroups teams team groupes groupe gruppen gruppe grupos grupo',
  locale: 'locale language preferredlanguage langue sprache idioma lang',
  verifiedAt: `emailconfirmedat emailverifiedat emailconfirmedon emailverifiedon emailconfirmationdate emailverificationdate`,
  /** Of the address or of something else, such as a telephone number. */
  confirmedAt: `confirmedat verifiedat confirmedon verifiedon confirmele verifiele bestatigtam verifiziertam confirmadoel
    verificadoel`,
  phoneConfirmedAt: 'phoneconfirmedat',
  confirmationSentAt: 'confirmationsentat',
  unverifiedAddresses: 'unverifiedemailaddresses',
  secondFactor: `totp totpsecret mfa mfaenabled 2fa 2faenabled twofactorenabled 2svenrolled multifactor mfafactors mfainfo`,
  credentials: 'credentials',
  metadata: 'rawusermetadata usermetadata attributes',
} as const;

/** These can keep someone out, so every such column is read, and not only the best. */
const SIGNS = {
  verified: `emailverified isemailverified emailconfirmed verified isverified confirmed verifie emailverifie courrielverifie
    adresseverifiee confirme emailconfirme verifiziert emailverifiziert bestatigt emailbestatigt verificado
    correoverificado emailverificado confirmado correoconfirmado`,
  enabled: `enabled active activated employed signinallowed actif actifve enposte aktiv aktiviert activo activoa activado
    habilitado`,
  disabled: `disabled inactive deactivated archived blocked blocksignin signinblocked blockcredential locked lockedout
    nsaccountlock msdsuseraccountdisabled banned suspended terminated left leaver departed offboarded
    resigned retired dismissed separated former formeremployee prohibitlogin
    desactive inactif bloque suspendu banni archive verrouille parti sorti quitte aquitte bloquerlesinformationsdidentification
    deaktiviert inaktiv gesperrt blockiert archiviert ausgetreten ausgeschieden ehemalig anmeldeinformationenblockieren
    desactivado deshabilitado inactivo bloqueado suspendido archivado baja debaja bloquearcredencial`,
  disabledAt: `disabledat pwdaccountlockedtime deactivationdate suspensiondate datededesactivation datedesuspension
    sperrdatum desactivadoel fechadedesactivacion fechadesuspension`,
  bannedUntil: 'banneduntil suspendeduntil blockeduntil',
  leftOn: `lefton leftat leavingdate leavedate terminationdate terminatedat terminatedon exitdate enddate contractenddate
    lastworkingday employeeleavedatetime accountexpires accountexpirationdate dateleft departuredate dateofleaving
    employmentenddate separationdate resignationdate retirementdate offboardingdate lastday lastdayofwork lastdayworked
    dernierjour dernierjourtravaille datededepart datedesortie datedefin findecontrat datedefindecontrat partile sortile
    austritt austrittsdatum austrittam ausgetretenam ausgeschiedenam vertragsende enddatum letzterarbeitstag
    fechadebaja fechabaja fechadesalida fechadefin findecontrato fechadecese ultimodia`,
  accountControl: 'useraccountcontrol',
  status: 'status accountstatus userstatus statut',
  /** Unlike a `status`, it may be about something else, so a word that is not known is only reported. */
  state: `state accountstate signinstatus employmentstatus employeestatus etat etatducompte statutducompte zustand
    kontostatus beschaftigungsstatus mitarbeiterstatus situation estado estatus estadodelacuenta situacion`,
  deleted: 'deleted removed supprime geloscht geloescht eliminado borrado',
  deletedAt: `deletedat deleteat deletiontime deletiondate softdeletiontimestamp datedesuppression
    loschdatum eliminadoel fechadeeliminacion`,
  service:
    'serviceaccountclientid serviceaccount isserviceaccount bot isbot comptedeservice dienstkonto cuentadeservicio',
  type: 'type usertype accounttype recipienttypedetails typ benutzertyp tipo tipodeusuario typedutilisateur',
  objectClass: 'objectclass',
} as const;

export type Sign = keyof typeof SIGNS;
export type Field = keyof typeof DETAILS | Sign;

/** A person as a file has them. A field is absent if the file has no such column. */
export type Fields = Partial<Record<keyof typeof DETAILS, unknown> & Record<Sign, unknown[]>>;

export const isSign = (field: Field): field is Sign => field in SIGNS;

/** The fields that make a table or an object one about people. */
export const ADDRESS_FIELDS: Field[] = ['address', 'principalName'];

export interface Meaning {
  field: Field;
  rank: number;
}

const MEANINGS = new Map<string, Meaning>(
  Object.entries({ ...DETAILS, ...SIGNS }).flatMap(([field, list]) =>
    list.split(/\s+/).map((name, rank) => [name, { field: field as Field, rank }] as const),
  ),
);

/** Whom a sign is about, as in "Is active", "Konto gesperrt" or "Cuenta bloqueada". */
const SUBJECT = /^(ist?|has|est)?(account|user|compte|utilisateur|konto|benutzer|cuenta|usuario)?(ist?|est)?/;

/** A word as it is listed, and the masculine of a French or Spanish one. */
export const formsOf = (word: string): string[] => [word, word.replace(/(?<=[eiu])e$/, ''), word.replace(/a$/, 'o')];

/** When a sign became true, as in "offboarded_at" or "Gesperrt seit". */
const MOMENT = /(at|on|since|date|time|datetime|timestamp|le|depuis|am|seit|desde)$/;

/** The field for the day on which a yes became true. */
export const WHEN_DATED: Partial<Record<Field, Field>> = {
  disabled: 'disabledAt',
  deleted: 'deletedAt',
  verified: 'verifiedAt',
};

const signNamed = (name: string): Meaning | undefined =>
  [name, name.replace(SUBJECT, '')]
    .flatMap(formsOf)
    .map((form) => MEANINGS.get(form))
    .find((meaning) => meaning && isSign(meaning.field));

/** For a plain name. A sign that goes unread lets in someone who has left, so those are known in more forms. */
export function meaningOf(name: string): Meaning | undefined {
  const known = MEANINGS.get(name) ?? signNamed(name);
  if (known) return known;
  const sign = signNamed(name.replace(MOMENT, ''));
  const field = sign && WHEN_DATED[sign.field];
  return field && isSign(field) ? { ...sign, field } : undefined;
}

/** These hold the address only in a table that has no better column. */
export const STAND_INS = ['address', 'adresse', 'direccion', 'username', 'login', 'benutzername', 'usuario'];

/** Without case, accents, punctuation, or a remark such as "[Required]". */
export const plainName = (name: string): string =>
  name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/(?<=\S) ?(\[[^[\]]*\]|\([^()]*\))|[^\p{L}\p{N}]/gu, '');

/** What the readers find in a file. */
export type Entry =
  | { kind: 'person'; where: string; fields: Fields }
  | { kind: 'app'; where: string; client: unknown }
  | { kind: 'skipped' | 'warning'; where: string; reason: string };
