/**
 * What a column or a JSON member can mean, with the names that it goes by in English, French, German and Spanish. Of
 * two names, the earlier one wins.
 */
const DETAILS = {
  address: `email emailaddress primaryemailaddress primaryemail mail mailaddress useremail workemail emailid email1value
    courriel adresseemail adressemail adresseelectronique adressecourriel adressedemessagerie emailadresse mailadresse
    correoelectronico correo direcciondecorreoelectronico direcciondecorreo`,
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
  locale: 'locale language preferredlanguage langue sprache idioma',
  verifiedAt: 'emailconfirmedat emailverifiedat',
  /** Of the address or of something else, such as a telephone number. */
  confirmedAt: 'confirmedat verifiedat confirmele verifiele bestatigtam verifiziertam confirmadoel verificadoel',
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
  enabled: `enabled isenabled accountenabled userenabled active isactive accountactive activated employed actif actifve
    compteactif compteactive enposte aktiv aktiviert kontoaktiv kontoaktiviert activo activa activoa activado habilitado
    cuentaactiva cuentahabilitada`,
  disabled: `disabled isdisabled accountdisabled userdisabled inactive isinactive deactivated isdeactivated archived isarchived
    blocked isblocked blocksignin signinblocked blockcredential locked islocked accountlocked nsaccountlock
    banned isbanned suspended issuspended terminated isterminated left hasleft leaver departed offboarded
    desactive desactivee comptedesactive inactif bloque suspendu banni archive verrouille parti sorti
    deaktiviert kontodeaktiviert inaktiv gesperrt blockiert archiviert ausgetreten ausgeschieden
    desactivado deshabilitado inactivo bloqueado suspendido archivado baja debaja`,
  disabledAt: `disabledat deactivatedat suspendedat bannedat blockedat archivedat lockedat pwdaccountlockedtime
    desactivele deaktiviertam gesperrtam desactivadoel`,
  bannedUntil: 'banneduntil suspendeduntil blockeduntil',
  leftOn: `lefton leftat leavingdate leavedate terminationdate terminatedat terminatedon exitdate enddate contractenddate
    lastworkingday employeeleavedatetime accountexpires accountexpirationdate
    datededepart datedesortie datedefin findecontrat datedefindecontrat austritt austrittsdatum vertragsende enddatum
    fechadebaja fechabaja fechadesalida fechadefin findecontrato`,
  accountControl: 'useraccountcontrol',
  status: 'status accountstatus userstatus statut',
  /** Unlike a `status`, it may be about something else, so a word that is not known is only reported. */
  state: `state accountstate signinstatus employmentstatus employeestatus etat etatducompte statutducompte zustand
    kontostatus estado estatus estadodelacuenta situacion`,
  deleted: 'deleted isdeleted removed supprime geloscht geloescht eliminado borrado',
  deletedAt: `deletedat deletedon deleteddatetime deletiontime softdeletiontimestamp supprimele datedesuppression geloschtam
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

export const MEANINGS = new Map<string, Meaning>(
  Object.entries({ ...DETAILS, ...SIGNS }).flatMap(([field, list]) =>
    list.split(/\s+/).map((name, rank) => [name, { field: field as Field, rank }] as const),
  ),
);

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
