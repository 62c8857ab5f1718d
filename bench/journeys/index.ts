// What a person waits for, from their press to the app's redirect URI, with the app's key.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { Browser, Page } from '@playwright/test';
import { base64url, compactDecrypt, exportJWK, generateKeyPair } from 'jose';
import { enterAddress } from '@/e2e/harness/screens';
import { PASSWORD } from '../client/password';
import { atEnd } from '../ending';
import { median } from '../measure/statistics';
import type { Cluster } from '../servers/database';
import { startKeyward } from '../servers/keyward';
import { freePort } from '../servers/server';
import { openSlowLink } from './slow-link';

const DELAY_MS = 150;
const VISITS = 3;
const EMAIL = 'visitor@example.com';

interface Wait {
  round_trips: number;
  ms: number;
}

export type Journeys = Record<`${'password' | 'unlocked'}_${'empty' | 'warm'}_cache`, Wait>;

export async function measureJourneys(cluster: Cluster, browser: Browser): Promise<Journeys> {
  console.error('Measuring sign-ins over a slow link');
  const [port, appPort] = [await freePort(), await freePort()];
  const link = await openSlowLink(port, DELAY_MS);
  const site = createServer((_, response) => response.end()).listen(appPort, '127.0.0.1');
  atEnd(async () => site.close().closeAllConnections());
  const redirectUri = `http://127.0.0.1:${appPort}/callback`;
  const keyward = await startKeyward(await cluster.createDatabase('journeys'), {
    port,
    origin: link.origin,
    redirectUri,
  });
  await keyward.signUp(EMAIL);

  /** `prepare` does all that comes before the press, and returns the press. */
  async function timed(prepare: (url: string) => Promise<() => Promise<unknown>>): Promise<Wait> {
    const { publicKey, privateKey } = await generateKeyPair('ECDH-ES', { crv: 'P-256' });
    const keys_jwk = base64url.encode(JSON.stringify(await exportJWK(publicKey)));
    const { url, redeem } = keyward.app.authorize({ scope: 'openid app_key', keys_jwk, redirect_uri: redirectUri });
    const press = await prepare(url.href);
    const arrival = once(site, 'request').then(([{ url: path }]) => ({
      path,
      at: performance.now(),
      trips: link.tripsSince(began),
    }));
    const began = performance.now();
    const [{ path, at, trips }] = await Promise.all([arrival, press()]);
    const { keysJwe = '' } = await redeem(new URL(path, redirectUri));
    assert.equal(
      JSON.parse(new TextDecoder().decode((await compactDecrypt(keysJwe, privateKey)).plaintext)).app_key.kty,
      'oct',
    );
    return { round_trips: trips, ms: at - began };
  }

  const byPassword = (page: Page): Promise<Wait> =>
    timed(async (url) => {
      await page.context().clearCookies();
      await page.goto(url);
      await enterAddress(page, EMAIL);
      // Three seconds, as a person might take.
      await page.getByLabel('Password', { exact: true }).pressSequentially(PASSWORD, { delay: 3000 / PASSWORD.length });
      return () => page.keyboard.press('Enter');
    });

  const unlocked = (page: Page, cache: 'empty' | 'warm'): Promise<Wait> =>
    timed(async (url) => {
      await page.waitForLoadState('networkidle');
      if (cache === 'empty') await (await page.context().newCDPSession(page)).send('Network.clearBrowserCache');
      return () => page.goto(url, { waitUntil: 'commit' });
    });

  const visits: Journeys[] = [];
  while (visits.length < VISITS) {
    const page = await browser.newPage({ locale: 'en-GB' });
    visits.push({
      password_empty_cache: await byPassword(page),
      password_warm_cache: await page.waitForLoadState('networkidle').then(() => byPassword(page)),
      unlocked_empty_cache: await unlocked(page, 'empty'),
      unlocked_warm_cache: await unlocked(page, 'warm'),
    });
    await page.close();
  }
  const summary = (name: keyof Journeys): [string, Wait] => [
    name,
    {
      round_trips: Math.max(...visits.map((visit) => visit[name].round_trips)),
      ms: median(visits.map((visit) => visit[name].ms)),
    },
  ];
  return Object.fromEntries((Object.keys(visits[0] ?? {}) as (keyof Journeys)[]).map(summary)) as Journeys;
}
