import { randomUUID } from 'node:crypto';
import { REDIRECT_URI } from '../client/app';
import { Browser } from '../client/browser';
import { type Contender, startWithApp } from './contender';
import { freePort, Server } from './server';

async function logIn(browser: Browser, page: URL, email: string): Promise<URL> {
  const path = `${page.pathname}?${new URLSearchParams({ email })}`;
  return browser.redirectFrom(await browser.call<string>('POST', path));
}

/** The engine that Keyward is built on, with no database, no limits and no password. */
export async function startCeiling(): Promise<Contender> {
  const credentials = { client_id: 'app', client_secret: randomUUID() };
  const client = JSON.stringify({ ...credentials, redirect_uris: [REDIRECT_URI] });
  const server = new Server(['bench/dist/bare-engine.js'], { PORT: String(await freePort()), CLIENT: client });
  const app = await startWithApp(server, credentials);

  return {
    server,
    app,
    logIn,
    async signUp(email, request) {
      const browser = new Browser(server.origin);
      // The engine grants `offline_access` only where consent is asked for.
      const { url, redeem } = app.authorize({ ...request, prompt: 'consent' });
      return { email, browser, ...(await redeem(await logIn(browser, await browser.redirectFrom(url), email))) };
    },
  };
}
