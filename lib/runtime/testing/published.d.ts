// The types of `keyward/testing`, which ship beside dist/testing.js.
import type { Browser, Page } from '@playwright/test';

export interface Mail {
  recipient: string;
  subject: string;
  text: string;
  html: string;
}

export interface Mailbox {
  /** All that has arrived for an address, oldest first. */
  to(address: string): Mail[];
  /** Waits for a message with a matching subject that no earlier call has returned. */
  next(address: string, subject?: RegExp): Promise<Mail>;
  /** Waits for the next six-digit code. */
  code(address: string): Promise<string>;
}

export interface AppOptions {
  redirectUri: string;
  name?: string;
  /** For an app that is configured before Keyward starts. A secret needs 32 characters or more. */
  clientId?: string;
  clientSecret?: string;
  /** Further options of `keyward client add`, such as `--public`. */
  flags?: string[];
}

export interface App {
  issuer: string;
  clientId: string;
  /** A public app has none. */
  clientSecret?: string;
}

export interface Passkey {
  id: string;
  /** Its private key. */
  jwk: Record<string, string>;
}

export interface Credentials {
  email: string;
  password: string;
  /** The authenticator app's secret, in base 32. */
  totpSecret?: string;
  passkey?: Passkey;
}

/** Plain data, which can pass between processes as JSON. */
export interface Person extends Credentials {
  /** What apps know this address by. */
  sub: string;
  recoveryKey: string;
}

export interface PersonOptions {
  email?: string;
  password?: string;
  /** Turns on a second step by authenticator app, for level 3. */
  totp?: boolean;
  /** Turns on a second step by passkey, for level 4. With `totp` too, it is asked for only where level 4 is. */
  passkey?: boolean;
  groups?: string[];
}

export interface ConnectedKeyward {
  /** The origin, which is also the issuer. */
  readonly url: string;
  readonly mailbox: Mailbox;
  /** Everything that the server has printed and logged. */
  readonly output: string;
  addApp(options: AppOptions): Promise<App>;
  /** Signs someone up, with a vault and a recovery key, in a browser context of its own. */
  addPerson(browser: Browser, options?: PersonOptions): Promise<Person>;
  /** Answers Keyward's pages, on a page or popup that the app has sent there, until it is back at the app. */
  signIn(page: Page, person: Credentials): Promise<void>;
  /** As after a theft: apps get a new key, with the old ones behind it. Returns the person with their new password. */
  replaceKeys(browser: Browser, person: Person, options?: { password?: string }): Promise<Person>;
  /** Resets the password without the recovery key: apps get a new key, and none of the old ones. */
  resetKeys(browser: Browser, person: Person, options?: { password?: string }): Promise<Person>;
  /** Links a further address to the account. Returns the person at that address, with its own `sub` and app keys. */
  linkAddress(browser: Browser, person: Person, options?: { email?: string }): Promise<Person>;
  /** Returns the person at their new address, with the same `sub` and keys. */
  changeAddress(person: Person, options?: { email?: string }): Promise<Person>;
  /** Runs a command of the CLI, and returns what it prints with `--json`. Rejects if the command fails. */
  command<Result = unknown>(...args: string[]): Promise<Result>;
}

export interface TestKeyward extends ConnectedKeyward {
  /** Stops the server, and deletes its data. */
  stop(): Promise<void>;
}

/** Starts a server with a database and a mailbox of its own. `settings` are those of an operator's environment. */
export function startKeyward(settings?: Record<string, string>): Promise<TestKeyward>;

/** The server that `startKeyward` started in Playwright's `globalSetup`, or in any process above this one. */
export function connectKeyward(): ConnectedKeyward;
