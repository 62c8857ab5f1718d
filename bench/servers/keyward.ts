import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import type { IdentifyAnswer, OfferedStep, StepAnswer } from '@/lib/signin/login/wire';
import { type Credentials, REDIRECT_URI } from '../client/app';
import { Browser } from '../client/browser';
import { expectStatus } from '../client/http';
import { newAccount } from '../client/password';
import { type Contender, startWithApp } from './contender';
import type { Database } from './database';
import { openMailbox } from './mailbox';
import { freePort, runScript, Server } from './server';

export interface Keyward extends Contender {
  database: Database;
  cli<T>(...args: string[]): T;
}

type Answers = Partial<Record<OfferedStep['method_name'], object | Promise<object>>>;

/** Makes the login page's calls, and answers each step that the server offers. */
async function passSteps(browser: Browser, page: URL, email: string, answers: Answers): Promise<URL> {
  const login_challenge = page.searchParams.get('login_challenge');
  const identify = { login_challenge, identifier_value: email };
  let { authn_step: step } = await browser.call<IdentifyAnswer>('PUT', '/auth/identities', identify);
  for (let headers = {}; ; ) {
    const { identity_id, method_name } = step;
    assert(method_name in answers, `Keyward asked for ${method_name}`);
    const body = { login_challenge, authn_step: { identity_id, method_name, metadata: await answers[method_name] } };
    const answer = await browser.call<StepAnswer>('POST', '/auth/login/authn-step', body, headers);
    if (answer.next === 'redirect') return browser.redirectFrom(answer.redirect_to);
    step = answer.authn_step;
    headers = { authorization: `Bearer ${answer.access_token}` };
  }
}

/** For a browser: the proxy that it comes through, and a further redirect URI that it can arrive at. */
interface Behind {
  port: number;
  origin: string;
  redirectUri: string;
}

/** The production build with its default settings, behind a trusted proxy. */
export async function startKeyward(database: Database, behind?: Behind): Promise<Keyward> {
  const mailbox = await openMailbox();
  const account = await newAccount();
  const env = {
    PORT: String(behind?.port ?? (await freePort())),
    ...(behind && { KEYWARD_URL: behind.origin }),
    DATABASE_URL: database.url,
    SMTP_URL: mailbox.url,
    KEYWARD_SECRET: randomUUID(),
    KEYWARD_TRUSTED_PROXIES: '127.0.0.1',
  };
  const cli = <T>(...args: string[]): T => runScript(['dist/cli.js', ...args, '--json'], env);
  const uris = [REDIRECT_URI, behind?.redirectUri].flatMap((uri) => (uri ? ['--redirect-uri', uri] : []));
  const credentials = cli<Credentials>('client', 'add', '--name', 'App', ...uris, '--trusted');
  const server = new Server(['dist/cli.js', 'start'], env);
  const app = await startWithApp(server, credentials);

  return {
    server,
    app,
    database,
    cli,
    logIn: (browser, page, email) =>
      passSteps(browser, page, email, { prehashed_password: account.prehashed_password }),
    async signUp(email, request) {
      const browser = new Browser(behind?.origin ?? server.origin);
      const { url, redeem } = app.authorize({ acr_values: '2', ...request });
      const page = await browser.redirectFrom(url);
      // So that the memory measured later is that of a server which has rendered pages.
      expectStatus(await browser.navigate(page), 200);
      const emailed_code = mailbox.nextCode(email).then((code) => ({ code }));
      const callback = await passSteps(browser, page, email, { emailed_code, account_creation: account });
      return { email, browser, ...(await redeem(callback)) };
    },
  };
}
