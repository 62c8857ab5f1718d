// Answers Keyward's pages as they come up, in any of its languages, and touches no other page.

import { setTimeout as sleep } from 'node:timers/promises';
import type { ElementHandle, Locator, Page } from '@playwright/test';
import { type Catalogue, catalogueOf, english, reword } from '@/lib/platform/i18n';
import { readMessageFolder } from '@/lib/platform/i18n/folder';
import { BUILT_IN_LOCALES } from '@/lib/platform/i18n/locales';
import type { Server } from './factors';

/** Less than Playwright gives a test, so that the report says where the page stood. */
const PATIENCE_MS = 20_000;
const POLL_MS = 50;
const FLOW_PATH = /^\/(auth|_)\//;

type Message = (catalogue: Catalogue) => string;

interface Part {
  /** In the page's text, whenever the part is there. */
  message?: Message;
  locate(page: Page, name: RegExp): Locator;
}

/**
 * A screen is up when all its parts show, and its answer gets them in order. They are handles, which die with their
 * document. A locator would wait, and then act on whatever the app's page has by that name.
 */
export interface Screen {
  parts: Part[];
  answer(...parts: ElementHandle[]): Promise<unknown>;
  /** The journey ends here. */
  isLast?: boolean;
}

/** Every wording that a page may have: Keyward's own, and that of each file in KEYWARD_MESSAGES_DIR. */
export const cataloguesOf = (messagesDir?: string): Catalogue[] => [
  ...BUILT_IN_LOCALES.map(catalogueOf),
  ...[...readMessageFolder(messagesDir).messages.values()].map((texts) => reword(english, texts) as Catalogue),
];

/** Matches a message in any of its wordings. */
function patternOf(message: Message, catalogues: Catalogue[]): string {
  const texts = catalogues.map((catalogue) =>
    message(catalogue)
      .trim()
      .replaceAll("''", "'")
      .replace(/[^\p{L}\s]/gu, (sign) => sign.split('').map(escaped).join(''))
      .replace(/\s+/g, '\\s+'),
  );
  return texts.join('|');
}

const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

const named = (message: Message, locate: Part['locate']): Part => ({ message, locate });

export const field = (label: Message): Part => named(label, (page, name) => page.getByLabel(name));
export const button = (label: Message): Part => named(label, (page, name) => page.getByRole('button', { name }));
export const heading = (title: Message): Part => named(title, (page, name) => page.getByRole('heading', { name }));

export const click = (part: ElementHandle): Promise<void> => part.click({ timeout: PATIENCE_MS });

/** A button is off until the page's script has loaded, and what was typed before that could be lost. */
export const untilEnabled = (part: ElementHandle): Promise<void> =>
  part.waitForElementState('enabled', { timeout: PATIENCE_MS });

export const press = (name: Message, ...signs: Part[]): Screen => ({ parts: [button(name), ...signs], answer: click });

/** Fills in the fields, and presses the button. */
export function form(submit: Message, ...fields: [label: Message, value: string | (() => Promise<string>)][]): Screen {
  return {
    parts: [button(submit), ...fields.map(([label]) => field(label))],
    async answer(send, ...inputs) {
      await untilEnabled(send);
      for (const [index, [, value]] of fields.entries()) {
        await inputs[index]?.fill(typeof value === 'string' ? value : await value());
      }
      await click(send);
    },
  };
}

/** A screen that should not have come. */
export const refusal = (sign: Part, reason: string): Screen => ({
  parts: [sign],
  answer: () => Promise.reject(new Error(reason)),
});

const DEAD_END = heading(({ login }) => login.error.title);

/** One cheap look at the page. Looking for each part of each screen at each turn would slow it down. */
const glanceAt = (page: Page): Promise<{ url: string; text: string; isBusy: boolean; hasAlert: boolean } | undefined> =>
  page
    .evaluate(() => ({
      url: location.href,
      // biome-ignore lint/performance/useDomNodeTextContent: The scripts of the page hold every label too.
      text: document.body.innerText,
      isBusy: document.querySelector('[aria-busy=true], .spinner') !== null,
      hasAlert: [...document.querySelectorAll<HTMLElement>(':is(main, dialog) [role=alert]')].some(
        ({ offsetHeight }) => offsetHeight > 0,
      ),
    }))
    .catch(() => undefined);

/** A page that is being left or closed shows nothing. */
const isShown = (part?: ElementHandle): Promise<boolean> | boolean => part?.isVisible().catch(() => false) ?? false;

/** Answers each screen once, in any order, until the last one or, if none is, until the page has left the sign-in. */
export async function answerScreens(page: Page, server: Server, screens: Screen[]): Promise<void> {
  const { url: origin, catalogues } = server;
  const hasLast = screens.some(({ isLast }) => isLast);
  const isKeywards = (url: URL): boolean => url.origin === origin && (hasLast || FLOW_PATH.test(url.pathname));
  const isThere = (): boolean => !page.isClosed() && isKeywards(new URL(page.url()));

  async function find(parts: Part[], text: string): Promise<ElementHandle[] | undefined> {
    const patterns = parts.map(({ message }) => (message ? patternOf(message, catalogues) : ''));
    if (patterns.some((pattern) => !new RegExp(pattern).test(text))) return undefined;
    const found: ElementHandle[] = [];
    for (const [at, part] of parts.entries()) {
      const [handle] = await part
        .locate(page, new RegExp(`^\\s*(${patterns[at]})\\s*$`))
        .elementHandles()
        .catch(() => []);
      if (!handle || !(await isShown(handle))) return undefined;
      found.push(handle);
    }
    // The page may have changed during the search, so it is checked last.
    return isThere() ? found : undefined;
  }

  await page.waitForURL(isKeywards, { waitUntil: 'commit', timeout: PATIENCE_MS }).catch((cause: unknown) => {
    throw new Error(`The page did not come to Keyward's sign-in at ${origin}. It is at ${page.url()}`, { cause });
  });
  const unanswered = new Set(screens);
  let lastProgress = Date.now();
  for (; isThere(); await sleep(POLL_MS)) {
    const { url, text = '', isBusy, hasAlert } = (await glanceAt(page)) ?? {};
    if (url && !isKeywards(new URL(url))) continue;
    if (isBusy) lastProgress = Date.now();
    if (hasAlert || (await find([DEAD_END], text)) || Date.now() - lastProgress > PATIENCE_MS) {
      throw new Error(`Keyward stopped at ${new URL(url ?? page.url()).pathname}, which says:\n${text}`);
    }
    for (const screen of unanswered) {
      const parts = await find(screen.parts, text);
      if (!parts) continue;
      try {
        await screen.answer(...parts);
        if (screen.isLast) return;
        unanswered.delete(screen);
      } catch (error) {
        // A screen may go by itself in the middle of its answer.
        if (await isShown(parts[0])) throw error;
      }
      lastProgress = Date.now();
    }
  }
  if (hasLast) throw new Error(`The page left Keyward too early, for ${page.url()}`);
}
