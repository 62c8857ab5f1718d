import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { base64url, CompactEncrypt, exportJWK, generateKeyPair } from 'jose';
import type { IdentifyAnswer, OfferedStep, StepAnswer } from '@/lib/signin/login/wire';
import { type App, type Credentials, REDIRECT_URI, SCOPE } from '../client/app';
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

type LastAnswer = Extract<StepAnswer, { next: 'redirect' }>;

/** Makes the login page's calls, and answers each step that the server offers. `extra` goes with each step. */
async function takeSteps(
  browser: Browser,
  page: URL,
  email: string,
  answers: Answers,
  extra = {},
): Promise<LastAnswer> {
  const login_challenge = page.searchParams.get('login_challenge');
  const identify = { login_challenge, identifier_value: email };
  let { authn_step: step } = await browser.call<IdentifyAnswer>('PUT', '/auth/identities', identify);
  for (let headers = {}; ; ) {
    const { identity_id, method_name } = step;
    assert(method_name in answers, `Keyward asked for ${method_name}`);
    const authn_step = { identity_id, method_name, metadata: await answers[method_name] };
    const answer = await browser.call<StepAnswer>(
      'POST',
      '/auth/login/authn-step',
      { login_challenge, authn_step, ...extra },
      headers,
    );
    if (answer.next === 'redirect') return answer;
    step = answer.authn_step;
    headers = { authorization: `Bearer ${answer.access_token}` };
  }
}

const passSteps = async (browser: Browser, page: URL, email: string, answers: Answers): Promise<URL> =>
  browser.redirectFrom((await takeSteps(browser, page, email, answers)).redirect_to);

/** Opening the vault and encrypting the key are the browser's work, so one key stands for all. */
async function pageSignIn(app: App, answers: Answers): Promise<NonNullable<Contender['signInAsPage']>> {
  const { publicKey } = await generateKeyPair('ECDH-ES', { crv: 'P-256' });
  const keys_jwk = base64url.encode(JSON.stringify(await exportJWK(publicKey)));
  const keys_jwe = await new CompactEncrypt(new Uint8Array(160))
    .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
    .encrypt(publicKey);
  return async (browser, email) => {
    const { url, redeem } = app.authorize({ scope: `${SCOPE} app_key`, keys_jwk });
    const page = await browser.redirectFrom(url);
    const { vault, access_token, csrf_token, redirect_to } = await takeSteps(browser, page, email, answers, {
      with_vault: true,
    });
    assert(vault?.key_order, 'The answer has no vault, or the key needs a press');
    const { account_id, version: backup_version } = vault;
    const key = { login_challenge: page.searchParams.get('login_challenge'), keys_jwe, backup_version };
    const share = { account_id, backup_version, share: randomUUID(), other_share_hash: randomUUID() };
    const [delivered, stored] = await Promise.all([
      browser.fetch('POST', '/auth/login/key', key, { authorization: `Bearer ${access_token}` }),
      browser.fetch('POST', '/backup-key-shares', share, { 'x-csrf-token': csrf_token }),
    ]);
    expectStatus(delivered, 204);
    expectStatus(stored, 201);
    const { subject, keysJwe } = await redeem(await browser.redirectFrom(redirect_to));
    assert.equal(keysJwe, keys_jwe);
    return subject;
  };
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
    signInAsPage: await pageSignIn(app, { prehashed_password: account.prehashed_password }),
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
