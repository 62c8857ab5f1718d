// A test person's second factors, through the account API.
import { setTimeout as sleep } from 'node:timers/promises';
import type { BrowserContext } from '@playwright/test';
import { generate } from 'otplib';
import type { Catalogue } from '@/lib/platform/i18n';
import type { SharedFolder } from './folder';
import { attestation, newPasskey } from './passkey';
import type { Credentials, Mailbox, PersonOptions } from './published';

const PERIOD_MS = 30_000;

/** The server under test, from any process. */
export interface Server {
  url: string;
  mailbox: Mailbox;
  folder: SharedFolder;
  catalogues: Catalogue[];
}

export interface Account {
  sub: string;
  accountId: string;
  call<Answer>(method: string, path: string, data?: unknown): Promise<Answer>;
}

/** The account API, as whoever is signed in to Keyward in this context. */
export async function accountIn({ request }: BrowserContext, url: string): Promise<Account> {
  const headers: Record<string, string> = {};
  async function call<Answer>(method: string, path: string, data?: unknown): Promise<Answer> {
    const response = await request.fetch(url + path, { method, headers, data });
    const text = await response.text();
    if (!response.ok()) throw new Error(`Keyward answered ${method} ${path} with ${response.status()}: ${text}`);
    return text && JSON.parse(text);
  }
  headers['x-csrf-token'] = (await call<{ csrf_token: string }>('GET', '/csrf')).csrf_token;
  const { sub, aid } = await call<{ sub: string; aid: string }>('GET', '/auth/userinfo');
  return { sub, accountId: aid, call };
}

interface BackupCodes {
  recovery_codes: string[];
}

export async function renewBackupCodes({ folder }: Server, { sub, call }: Account, secret: string): Promise<void> {
  const codes = await call<BackupCodes>('POST', `/identities/${sub}/totp/recovery-codes`);
  folder.write(`codes ${secret}`, 'latest', codes);
}

/**
 * An authenticator's code works once, and the next comes up to 30 seconds later. Until then a backup code stands in.
 * Whoever gets the last of those renews them once signed in.
 */
export async function nextCode({ folder }: Server, secret: string): Promise<{ code: string; isLast?: boolean }> {
  for (; ; await sleep(100)) {
    const step = Math.floor(Date.now() / PERIOD_MS);
    if (folder.claim(`step ${step} ${secret}`)) return { code: await codeAt(secret, step) };
    const codes = folder.read<BackupCodes>(`codes ${secret}`)[0]?.recovery_codes ?? [];
    const code = codes.find((code) => folder.claim(`code ${code}`));
    if (code) return { code, isLast: code === codes.at(-1) };
  }
}

const codeAt = (secret: string, step: number): Promise<string> =>
  generate({ secret, epoch: (step * PERIOD_MS) / 1000 });

async function addTotp({ folder }: Server, { sub, call }: Account): Promise<string> {
  const path = `/identities/${sub}/totp/enroll`;
  const { id, secret } = await call<{ id: string; secret: string }>('GET', path);
  // Enrols with the previous code, which is still accepted, so that the present one is left for the first sign-in. The
  // five seconds avoid a code that is about to lapse.
  const step = Math.floor((Date.now() + 5000) / PERIOD_MS) - 1;
  folder.claim(`step ${step} ${secret}`);
  const codes = await call<BackupCodes>('POST', path, { id, code: await codeAt(secret, step) });
  folder.write(`codes ${secret}`, 'latest', codes);
  return secret;
}

async function addPasskey({ url }: Server, { sub, call }: Account): Promise<Credentials['passkey']> {
  const [path, passkey] = [`/identities/${sub}/webauthn-credentials/create`, newPasskey()];
  const { challenge } = (await call<{ publicKey: { challenge: string } }>('GET', path)).publicKey;
  await call('POST', path, { name: 'Test passkey', credential: attestation(passkey, { origin: url, challenge }) });
  return passkey;
}

/** Enrols what is asked for, and turns the second step on. */
export async function addFactors(
  server: Server,
  account: Account,
  { totp, passkey }: PersonOptions,
): Promise<Pick<Credentials, 'totpSecret' | 'passkey'>> {
  if (!totp && !passkey) return {};
  const factors = {
    ...(totp && { totpSecret: await addTotp(server, account) }),
    ...(passkey && { passkey: await addPasskey(server, account) }),
  };
  await account.call('PUT', `/accounts/${account.accountId}/mfa-method`, { mfa_method: totp ? 'totp' : 'webauthn' });
  return factors;
}
