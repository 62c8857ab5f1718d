import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type SignInApp, signInAppOf } from './app.ts';
import { failingAs, KeywardError } from './errors.ts';
import { nodeStore } from './node-store.ts';
import { beginSignIn } from './oidc.ts';
import { finishSignIn, sessionsOf } from './session.ts';
import type { StringStore } from './text-store.ts';
import type { Session, SessionOptions, SignInOptions } from './types.ts';

export { type ErrorCode, KeywardError } from './errors.ts';
export type { StringStore } from './text-store.ts';
export type { Claims, Contact, Keys, Opened, OpenOptions, Person, Session } from './types.ts';

export interface NodeOptions extends SignInOptions, SessionOptions {
  /** The default is `http://127.0.0.1/callback`. Without a port, it listens on any that is free. */
  redirectUri?: string;
  /** Further parameters of the authorization request, such as `login_hint`. */
  params?: Record<string, string>;
  /** Takes the person to Keyward. The default prints the URL to standard error, and starts their browser. */
  openBrowser?(url: string): unknown;
  /** Where hashes of keys are kept between runs. The default is `keyward` in `$XDG_STATE_HOME` or `~/.local/state`. */
  pinFolder?: string;
  /** Keeps the key itself and the tokens between runs, so that the person signs in once. Without it each run signs in. */
  store?: StringStore;
  /** Ends the wait for the person. The default is ten minutes. */
  signal?: AbortSignal;
}

const WAIT_MS = 10 * 60_000;
const OPENERS: Record<string, [string, ...string[]]> = {
  darwin: ['open'],
  win32: ['rundll32', 'url.dll,FileProtocolHandler'],
};

function startBrowser(url: string): void {
  console.error(`Sign in at ${url}`);
  const [command, ...args] = OPENERS[process.platform] ?? ['xdg-open'];
  // Where there is no browser to start, the printed URL remains.
  spawn(command, [...args, url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

/** Returns the redirect URI with the port that it got. */
async function listen(server: Server, redirectUri: string): Promise<string> {
  if (!/^http:\/\/(127\.0\.0\.1|\[::1\]|localhost)(:\d{1,5})?(\/|$)/.test(redirectUri)) {
    throw new KeywardError('misuse', {
      detail: 'redirectUri must be a loopback URL, such as http://127.0.0.1/callback',
    });
  }
  const url = new URL(redirectUri);
  await once(server.listen(Number(url.port), url.hostname.replace(/[[\]]/g, '')), 'listening').catch((cause) => {
    throw new KeywardError('misuse', { detail: `cannot listen on ${url.host}`, cause });
  });
  url.port = String((server.address() as { port: number }).port);
  return url.href;
}

/** Any page or program can call the port. Only an answer with this sign-in's state ends the wait. */
function nextAnswer(server: Server, redirectUri: string, state: string, signal: AbortSignal): Promise<URL> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new KeywardError('cancelled', { cause: signal.reason }));
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp, { once: true });
    server.on('request', ({ url: target = '' }, response) => {
      const url = URL.canParse(target, redirectUri) ? new URL(target, redirectUri) : undefined;
      if (url?.searchParams.get('state') !== state) return void response.writeHead(404).end();
      response.setHeader('content-type', 'text/plain; charset=utf-8');
      response.on('close', () => resolve(url)).end('You can close this tab, and go back to the program.');
    });
  });
}

function appOf(options: NodeOptions): SignInApp {
  const folder = options?.pinFolder ?? join(process.env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'keyward');
  const scope = options?.store ? 'email offline_access' : 'email';
  return signInAppOf(options, scope, (name) => nodeStore(folder, name, options.store));
}

async function signInThroughBrowser(app: SignInApp, options: NodeOptions): Promise<void> {
  const { openBrowser = startBrowser, signal = AbortSignal.timeout(WAIT_MS) } = options;
  const server = createServer();
  try {
    const redirectUri = await listen(server, options.redirectUri ?? 'http://127.0.0.1/callback');
    const { url, state } = await beginSignIn(app, { redirectUri }, options.params);
    const answer = nextAnswer(server, redirectUri, state, signal);
    const opening = failingAs('cancelled', () => signal.aborted || openBrowser(url));
    const callback = await Promise.race([answer, opening.then(() => answer)]);
    await finishSignIn(app, callback.searchParams);
  } finally {
    server.close().closeAllConnections();
  }
}

/** The session in `store`, if there is one and it stands. It opens no browser. */
export async function session(options: NodeOptions): Promise<Session | undefined> {
  return sessionsOf(appOf(options)).session(options);
}

/**
 * Gives the session in `store`, or else signs the person in through their browser, for a program that is registered
 * with `--public`.
 */
export async function signIn(options: NodeOptions): Promise<Session> {
  const app = appOf(options);
  const sessions = sessionsOf(app);
  const stored = await sessions.session(options);
  if (stored) return stored;
  await signInThroughBrowser(app, options);
  return sessions.signedIn(options.acceptReset).catch(async (error: unknown) => {
    // In a store it waits for `acceptReset`. In memory nothing could use it again.
    if (!options.store) await sessions.signOut();
    throw error;
  });
}
