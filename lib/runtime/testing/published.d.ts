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
  /** Further options of `keyward client add`, such as `--public`. */
  flags?: string[];
}

export interface App {
  issuer: string;
  clientId: string;
  /** A public app has none. */
  clientSecret?: string;
}

export interface Credentials {
  email: string;
  password: string;
}

export interface Person extends Credentials {
  recoveryKey: string;
}

export interface TestKeyward {
  /** The origin, which is also the issuer. */
  readonly url: string;
  readonly mailbox: Mailbox;
  /** Everything that the server has printed and logged. */
  readonly output: string;
  addApp(options: AppOptions): Promise<App>;
  /** Signs someone up, with a vault and a recovery key, in a browser context of its own. */
  addPerson(browser: Browser, credentials?: Partial<Credentials>): Promise<Person>;
  /** Answers Keyward's pages, on a page or popup that the app has sent there, until it is back at the app. */
  signIn(page: Page, person: Credentials): Promise<void>;
  /** Runs a command of the CLI, and returns what it prints with `--json`. Rejects if the command fails. */
  command<Result = unknown>(...args: string[]): Promise<Result>;
  /** Stops the server, and deletes its data. */
  stop(): Promise<void>;
}

/** Starts a server with a database and a mailbox of its own. `settings` are those of an operator's environment. */
export function startKeyward(settings?: Record<string, string>): Promise<TestKeyward>;
