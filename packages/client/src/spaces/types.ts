import type { DecryptFileOptions, EncryptedFile, FileOptions, FileSource, ReadRange } from '../files.ts';
import type { Person } from '../types.ts';

/** An admin changes the members. An admin or a writer writes. Everyone reads. */
export type Role = 'admin' | 'writer' | 'reader';

export type LinkUse = 'invitation' | 'access';

/** A person or a link. */
export interface Member {
  /** A person's `sub`, or `link:` and the link's signing key. */
  id: string;
  /** Only a person has it. */
  sub?: string;
  role: Role;
  /** The `sub` of the admin who added them, or who made their invitation. A creator has their own. */
  addedBy: string;
  /** False for a person who was added and has not joined. */
  accepted: boolean;
  /** Only a link has it. */
  use?: LinkUse;
  /** When a link ends, in seconds since 1970. */
  expires?: number;
}

export interface LinkHolder {
  /** A JWT that shows the app's server, named by `audience`, that the caller has the link. It lasts a minute. */
  proof(audience: string): Promise<string>;
}

/**
 * Where the app keeps the logs. It is not trusted. To pass on a refusal by the app's server, throw anything with that
 * `code`. Any other failure counts as no answer.
 */
export interface SpaceStore {
  /** All the entries from that position on, the first being 0. With `link`, the caller is that link. */
  read(id: string, from: number, link?: LinkHolder): Promise<readonly string[]>;
  /** Stores the entry at that position and gives true, or gives false if the position is taken. */
  append(id: string, position: number, entry: string): Promise<boolean>;
}

export interface Authored<Data> {
  data: Data;
  /** The author's `sub`. */
  from: string;
  /** `previous` if the key that signed can no longer write. Whoever has it could have backdated this. */
  signer: 'current' | 'previous';
}

/** What every member can do. */
export interface ReadableSpace {
  readonly id: string;
  /** People and links, as of the last read of the log. */
  readonly members: Member[];
  /** This member's own. Undefined once they are known to be out. */
  readonly role: Role | undefined;
  /** Why writes would throw, if the last read of the log showed it. Reading goes on. */
  readonly problem: 'rolled_back' | 'invalid_log' | 'full' | undefined;
  /** Reads the log's new entries. */
  refresh(): Promise<void>;
  decrypt(record: string, context: string): Promise<Authored<string>>;
  decryptBytes(record: string, context: string): Promise<Authored<Uint8Array<ArrayBuffer>>>;
  /** `from` and `signer` are the header's. Anyone who could ever read the file can make another body for it. */
  decryptFile(
    header: string,
    source: FileSource | ReadRange,
    context: string,
    options?: DecryptFileOptions,
  ): Promise<Authored<ReadableStream<Uint8Array<ArrayBuffer>>>>;
  /** Whether the record's epoch is spent, so that someone who is no longer a member may have its key. */
  needsReencryption(record: string): Promise<boolean>;
  /** This device's verified copy of the log, in order. */
  exportLog(): string[];
}

/** A space that a link has opened. */
export interface LinkedSpace extends ReadableSpace, LinkHolder {
  readonly use: LinkUse;
}

export interface LinkOptions {
  /** A date, or seconds since 1970. Only the app's server enforces it. */
  expires?: Date | number;
}

export interface Removal {
  /** The links that went because their maker is no longer an admin. */
  removedLinks: Member[];
}

export interface Mismatch {
  member: Member;
  /** The directory has other keys for them, or none. */
  keys: 'differ' | 'gone';
}

export interface Space extends ReadableSpace {
  /** `context` names the record's place, such as its id. It is not secret, and decrypting needs the same. */
  encrypt(data: string | Uint8Array, context: string): Promise<string>;
  encryptFile(source: FileSource, context: string, options?: FileOptions): Promise<EncryptedFile>;
  /** A new header for the same body, for when the app's server calls the first one `stale`. */
  reencryptHeader(header: string, context: string): Promise<string>;
  /** Adds people by their keys in the directory, as `me.contact` pins them. Each then calls `join`. */
  add(people: Person | Person[], role: Role): Promise<void>;
  /** The text of a link that makes one person a member. Put it in a URL's fragment: no server may see it. */
  invite(role: 'writer' | 'reader', options?: LinkOptions): Promise<string>;
  /** The text of a link that lets anyone read, with no sign-in. Put it in a URL's fragment: no server may see it. */
  createAccessLink(options?: LinkOptions): Promise<string>;
  setRole(person: Person | Member, role: Role): Promise<Removal>;
  /** Takes people or links out. They can read nothing that is written afterwards. */
  remove(members: Person | Member | (Person | Member)[]): Promise<Removal>;
  leave(): Promise<Removal>;
  /** Begins a new epoch now. */
  rotate(): Promise<void>;
  /** The people whose keys here are not those in the directory. */
  check(): Promise<Mismatch[]>;
}

export interface Spaces {
  /** A new space, with this person as its admin. */
  create(): Promise<Space>;
  /** A space that this person has accepted. `confirm` is the `confirmation` of an `unconfirmed` error. */
  open(id: string, options?: { confirm?: string }): Promise<Space>;
  /** Accepts a space to which `from` added this person. */
  join(id: string, options: { from: Person }): Promise<Space>;
  /** Leaves a space without accepting it. */
  decline(id: string): Promise<void>;
  /** Redeems an invitation: its text, or a URL that ends in it. */
  accept(link: string): Promise<Space>;
}

export interface SpacesOptions {
  /** Lets `encrypt` go on when the store gives no answer. A member who was removed meanwhile can read what it writes. */
  allowStale?: boolean;
}
