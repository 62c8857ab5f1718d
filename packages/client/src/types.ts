import type { Files } from './files.ts';

/** Someone to look up: by address, or by the `sub` that the app knows them by. */
export type Person = { email: string; sub?: undefined } | { sub: string; email?: string };

export interface Contact {
  sub: string;
  /** The address that they were looked up by, if any. */
  email?: string;
  /** To compare with what their own `fingerprint()` gives. */
  fingerprint: string;
}

/** Whether a call waits for Keyward's word, or answers from this device and asks meanwhile. */
export type Check = 'wait' | 'background';

export interface OpenOptions {
  /** Who the app says has sent it. */
  from: Person;
  context: string;
  /** Opens a message even if no key that is known for the sender signed it. Anyone can write such a message. */
  allowUnverified?: boolean;
  /** With `background`, a message that a pinned key signed opens at once, and `signer` goes by what the device knows. */
  check?: Check;
}

export interface Opened<Data> {
  data: Data;
  /** The sender's `sub`. */
  from: string;
  /** Which key of the sender signed it. A `previous` one may be in a thief's hands, and `unverified` proves nothing. */
  signer: 'current' | 'previous' | 'unverified';
  /** There if it was sent to a key that has since been replaced, so that whoever has that key can read it. */
  needsReencryption?: true;
}

/** One person's keys in one app. Every call uses the newest that this device has, and fails once they are gone. */
export interface Keys extends Files {
  readonly sub: string;
  /** `context` names the place of the data, such as a record's id. It is not secret, and decrypting needs the same. */
  encrypt(data: string | Uint8Array, context: string): Promise<string>;
  decrypt(ciphertext: string, context: string): Promise<string>;
  decryptBytes(ciphertext: string, context: string): Promise<Uint8Array<ArrayBuffer>>;
  /** Whether a ciphertext or message is under an older key or has no context, so that it should be decrypted and encrypted anew. */
  needsReencryption(ciphertext: string): Promise<boolean>;

  /** Signs the data, and encrypts it so that only `to` can open it. */
  share(data: string | Uint8Array, options: { to: Person; context: string }): Promise<string>;
  open(message: string, options: OpenOptions): Promise<Opened<string>>;
  openBytes(message: string, options: OpenOptions): Promise<Opened<Uint8Array<ArrayBuffer>>>;
  /** Looks someone up. Their keys are pinned at first use, and other keys later give `contact_changed`. */
  contact(person: Person): Promise<Contact>;
  /** Pins someone's present keys, provided that they have this fingerprint. */
  trust(contact: Person & { fingerprint: string }): Promise<void>;
  /** This person's own fingerprint, from the keys on this device and not from the directory. */
  fingerprint(): Promise<string>;
  /** The contacts' pins, encrypted under the person's present key, for the app to carry to their other devices. */
  exportPins(): Promise<string>;
  /** Adds the pins of an export. Those that differ from this device's are `changed`, and need `trust`. */
  importPins(text: string): Promise<{ changed: Contact[] }>;
}

/** The ID token's claims. Which are there depends on the scopes. */
export interface Claims {
  readonly sub: string;
  readonly email?: string;
  readonly name?: string;
  readonly picture?: string;
  readonly groups?: string[];
  readonly acr?: string;
  readonly [claim: string]: unknown;
}

export interface Session extends Keys {
  readonly claims: Claims;
  /** A token for the app's own API, refreshed if it is about to expire. */
  accessToken(): Promise<string>;
  /** `fetch` with that token, for the page's origin and `apiOrigins`. After a 401 it refreshes, and tries once more. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** Removes the keys from this device and revokes the tokens. The person stays signed in to Keyward itself. */
  signOut(): Promise<void>;
}

export interface AppOptions {
  /** Keyward's URL. */
  issuer: string;
  clientId: string;
  /** Refuses ciphertext without a context, which could be moved between records. Set it unless the app has some. */
  requireContext?: boolean;
}

export interface SignInOptions extends AppOptions {
  /** Scopes besides `openid` and `app_key`. The default is `email offline_access`, or `email` in Node without a store. */
  scope?: string;
  /** Asks for the scope `sharing`, which `share`, `open` and the calls about contacts need. */
  sharing?: boolean;
  /** The API that the access token is for (RFC 8707). */
  resource?: string;
  /** The origins besides the page's to which `fetch` may send the token. */
  apiOrigins?: string[];
}

export interface ResetOption {
  /** Takes a new key that does not bring the pinned one along. Set it only after `key_reset`, if the person agrees. */
  acceptReset?: boolean;
}

export interface SessionOptions extends ResetOption {
  /** With `background`, the stored session is given at once, and `onChange` tells if Keyward says that it has ended. */
  check?: Check;
}
