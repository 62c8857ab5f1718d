import { once } from 'node:events';
import { createServer } from 'node:http';
import { test as base, expect } from '@playwright/test';
import { Service } from '../deployment/service';
import { Agent, newAddress } from './agent';
import { keepIntercepting } from './browser';
import { installGuardTriggers } from './guard-triggers';
import { Keyward } from './keyward';

export * from './agent';
export * from './authenticator';
export * from './browser';
export * from './journeys';
export * from './key-app';
export * from './keyward';
export * from './login';
export * from './new-keys';
export * from './people';
export * from './sample';
export * from './soft-key';
export * from './traffic';
export * from './vault-client';
export { expect };

export const test = base.extend({
  /** Whether `keyward` is two nodes behind nginx. */
  deployed: [false, { option: true, scope: 'worker' }],

  /** One server for all the tests of a worker. They keep apart by using addresses of their own. */
  keyward: [
    async ({ deployed }, use) => {
      const keyward = deployed ? new Service() : await Keyward.create();
      await keyward
        .start()
        .then(deployed ? undefined : installGuardTriggers)
        .then(use)
        .finally(() => keyward.dispose());
    },
    { scope: 'worker', timeout: 120_000 },
  ],

  /** A confidential third-party app of the worker's server. */
  app: [async ({ keyward }, use) => use(await keyward.addClient()), { scope: 'worker' }],

  /** An app on another origin whose redirect URI answers, for a browser to arrive at. */
  site: [
    async ({ keyward }, use) => {
      const server = createServer((_, response) => response.end('The app')).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const redirectUri = `http://127.0.0.1:${server.address().port}/callback`;
      await use(await keyward.addClient({ name: 'Field Notes', redirectUri }));
      server.close().closeAllConnections();
    },
    { scope: 'worker' },
  ],

  /** Starts a further server with its own settings, for this test alone. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  startKeyward: async ({}, use) => {
    const started = [];
    await use(async (env) => {
      const keyward = await Keyward.create(env);
      started.push(keyward);
      await keyward.start();
      return keyward.env.DATABASE_URL ? keyward : installGuardTriggers(keyward);
    });
    for (const keyward of started.reverse()) await keyward.dispose();
  },

  agent: ({ keyward }, use) => use(new Agent(keyward)),

  /** The demo and the inbox refuse proxied requests, so their tests set this. */
  direct: [false, { option: true }],

  /** Opens a page in a fresh browser profile. A script error or a breach of the CSP fails the test. */
  newProfile: async ({ browser, keyward, direct }, use) => {
    const contexts = [];
    const faults = [];
    await use(async (options = {}) => {
      const extraHTTPHeaders = direct ? {} : { 'x-forwarded-for': newAddress() };
      const context = await browser.newContext({ baseURL: keyward.url, extraHTTPHeaders, ...options });
      contexts.push(context);
      context.on('page', keepIntercepting);
      context.on('weberror', (error) => faults.push(error.error().message));
      context.on(
        'console',
        (message) => message.text().includes('Content Security Policy') && faults.push(message.text()),
      );
      return context.newPage();
    });
    for (const context of contexts) await context.close();
    expect(faults).toEqual([]);
  },

  page: async ({ newProfile }, use) => use(await newProfile()),
});
