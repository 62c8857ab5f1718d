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

export interface OpenOptions {
  /** Who the app says has sent it. */
  from: Person;
  context: string;
  /** Opens a message even if no key that is known for the sender signed it. Anyone can write such a message. */
  allowUnverified?: boolean;
}

export interface Opened<Data> {
  data: Data;
  /** The sender's `sub`. */
  from: string;
  /** Which key of the sender signed it. A `previous` one may be in a thief's hands, and `unverified` proves nothing. */
  signer: 'current' | 'previous' | 'unverified';
}

/** One person's keys in one app. Every call uses the newest that this device has, and fails once they are gone. */
export interface Keys extends Files {
  readonly sub: string;
  /** `context` names the place of the data, such as a record's id. It is not secret, and decrypting needs the same. */
  encrypt(data: string | Uint8Array, context: string): Promise<string>;
  decrypt(ciphertext: string, context: string): Promise<string>;
  decryptBytes(ciphertext: string, context: string): Promise<Uint8Array<ArrayBuffer>>;
  /** Whether the ciphertext is under an older key or has no context, so that it should be decrypted and encrypted anew. */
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
  /** Scopes besides `openid` and `app_key`. The default is `email offline_access` in a browser, and `email` in Node. */
  scope?: string;
  /** Asks for the scope `sharing`, which `share`, `open` and the calls about contacts need. */
  sharing?: boolean;
}

export interface ResetOption {
  /** Takes a new key that does not bring the pinned one along. Set it only after `key_reset`, if the person agrees. */
  acceptReset?: boolean;
}
