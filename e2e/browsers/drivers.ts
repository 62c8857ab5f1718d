// Playwright drives only its own builds of Firefox and WebKit. These two drivers have the same few calls for Debian's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { expect } from '@playwright/test';
import puppeteer from 'puppeteer-core';
import { freePort, scratchFolder } from '../harness';

const OFFLINE = {
  'app.update.enabled': false,
  'app.normandy.enabled': false,
  'browser.region.network.url': '',
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'toolkit.telemetry.enabled': false,
};

async function firefox() {
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: '/usr/bin/firefox-esr',
    extraPrefsFirefox: { ...OFFLINE, 'intl.accept_languages': 'en' },
  });
  let [page] = await browser.pages();
  const find = (xpath) => page.$(`xpath/${xpath}`);
  return {
    async freshProfile() {
      const last = page.browserContext();
      if (last !== browser.defaultBrowserContext()) await last.close();
      page = await (await browser.createBrowserContext()).newPage();
    },
    goto: (url) => page.goto(url),
    evaluate: (script, ...args) => page.evaluate(script, ...args),
    click: async (xpath) => (await find(xpath)).click(),
    type: async (xpath, text) => (await find(xpath)).type(text),
    close: () => browser.close(),
  };
}

async function webkit() {
  const [port, home] = [await freePort(), scratchFolder()];
  const driver = spawn('xvfb-run', ['--auto-servernum', 'dbus-run-session', 'WebKitWebDriver', `--port=${port}`], {
    env: { PATH: process.env.PATH, HOME: home, TMPDIR: home, NO_AT_BRIDGE: '1', WEBKIT_DISABLE_COMPOSITING_MODE: '1' },
    stdio: 'ignore',
    // A group of its own, so that the display, the bus and the browser end with it.
    detached: true,
  });
  await once(driver, 'spawn');
  const ended = once(driver, 'exit');
  let session = '';

  async function send(method, path, body) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body: body && JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }
  const command = (path, body = {}) => send('POST', `${session}/${path}`, body);
  const find = async (xpath) =>
    `element/${Object.values(await command('element', { using: 'xpath', value: xpath }))[0]}`;

  return {
    /** Each session starts a MiniBrowser that stores nothing on disk. */
    async freshProfile() {
      if (session) await send('DELETE', session);
      await expect(() => send('GET', '/status')).toPass({ intervals: [100], timeout: 30_000 });
      session = `/session/${(await send('POST', '/session', { capabilities: {} })).sessionId}`;
    },
    goto: (url) => command('url', { url }),
    evaluate: (script, ...args) => command('execute/sync', { script: `return (${script})(...arguments)`, args }),
    click: async (xpath) => command(`${await find(xpath)}/click`),
    type: async (xpath, text) => command(`${await find(xpath)}/value`, { text }),
    async close() {
      if (driver.exitCode === null) process.kill(-driver.pid);
      await ended;
      rmSync(home, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

export const DRIVERS = { firefox, webkit };
