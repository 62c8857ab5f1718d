import { App, type Credentials } from '../client/app';
import type { Browser } from '../client/browser';
import { atEnd } from '../ending';
import type { Database } from './database';
import type { Server } from './server';

/** Someone with an account, a browser that is signed in, and an access token that the app holds. */
export interface User {
  email: string;
  subject: string;
  browser: Browser;
  accessToken: string;
  refreshToken?: string;
}

/** A server under test, and the two things that OpenID Connect leaves to each: signing up, and its login page. */
export interface Contender {
  server: Server;
  app: App;
  database?: Database;
  /** `request` adds to the app's first authorization request. */
  signUp(email: string, request?: Record<string, string>): Promise<User>;
  /** Makes the calls of the login page at `page`, and returns the app's callback URL. */
  logIn(browser: Browser, page: URL, email: string): Promise<URL>;
  /** Where the server's own page does more than that: the whole of it, which returns the subject. */
  signInAsPage?(browser: Browser, email: string): Promise<string>;
}

/** Starts a server for the rest of the run, and returns the app that is registered with it. */
export async function startWithApp(server: Server, credentials: Credentials): Promise<App> {
  atEnd(() => server.stop());
  await server.start();
  return App.discover(server.discoveryUrl, credentials);
}

/** Takes a browser that has just signed up to the app. */
export async function visitApp(
  app: App,
  browser: Browser,
  email: string,
  request?: Record<string, string>,
): Promise<User> {
  const { url, redeem } = app.authorize(request);
  return { email, browser, ...(await redeem(await browser.redirectFrom(url))) };
}
