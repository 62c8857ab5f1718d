import { setTimeout as sleep } from 'node:timers/promises';
import type { Locator, Page } from '@playwright/test';
import type { Credentials, Mailbox, Person } from './published';
import { button, choosePassword, enterAddress, enterCode, enterPassword, press, saveRecoveryKey } from './screens';

/** Less than Playwright gives a test, so that the report says where the page stood. */
const PATIENCE_MS = 20_000;
const POLL_MS = 50;
const FLOW_PATH = /^\/(auth|_)\//;

/** What shows that a screen is up, and what to do on it. */
type Screen = [sign: Locator, answer: () => Promise<unknown>];

/** A page that is being left or closed shows nothing. */
const isShown = (sign: Locator): Promise<boolean> =>
  sign
    .first()
    .isVisible()
    .catch(() => false);

async function stopAt(page: Page): Promise<never> {
  const text = await page.locator('body').innerText();
  throw new Error(`Keyward stopped at ${new URL(page.url()).pathname}, which says:\n${text}`);
}

/** Answers each screen that comes up, once and in any order, until the page has left the sign-in. */
async function answerScreens(page: Page, origin: string, screens: Screen[]): Promise<void> {
  const isInFlow = (url: URL): boolean => url.origin === origin && FLOW_PATH.test(url.pathname);
  await page.waitForURL(isInFlow, { waitUntil: 'commit', timeout: PATIENCE_MS }).catch((cause: unknown) => {
    throw new Error(`The page did not come to Keyward's sign-in at ${origin}. It is at ${page.url()}`, { cause });
  });
  const refusal = page.locator('main [role=alert]').or(page.getByRole('heading', { name: 'could not continue' }));
  const work = page.locator('[aria-busy=true], .spinner');
  const unanswered = new Set(screens);
  let lastProgress = Date.now();
  while (!page.isClosed() && isInFlow(new URL(page.url()))) {
    if ((await isShown(refusal)) || Date.now() - lastProgress > PATIENCE_MS) await stopAt(page);
    if (await isShown(work)) lastProgress = Date.now();
    for (const screen of unanswered) {
      const [sign, answer] = screen;
      if (!(await isShown(sign))) continue;
      unanswered.delete(screen);
      await answer().catch((error: unknown) => page.isClosed() || Promise.reject(error));
      lastProgress = Date.now();
    }
    await sleep(POLL_MS);
  }
}

export function signIn(page: Page, origin: string, { email, password }: Credentials): Promise<void> {
  return answerScreens(page, origin, [
    [page.getByLabel('Email address'), () => enterAddress(page, email)],
    [
      page.getByLabel('Code', { exact: true }),
      () => Promise.reject(new Error(`${email} has no password: use addPerson.`)),
    ],
    [button(page, 'Sign in'), () => enterPassword(page, password)],
    [button(page, 'Allow'), () => press(page, 'Allow')],
    [button(page, 'Unlock'), () => enterPassword(page, password, 'Unlock')],
  ]);
}

export async function signUp(page: Page, origin: string, mailbox: Mailbox, credentials: Credentials): Promise<Person> {
  const { email, password } = credentials;
  const person = { email, password, recoveryKey: '' };
  const save = async (): Promise<void> => {
    person.recoveryKey = await saveRecoveryKey(page);
  };
  await page.goto(`${origin}/account`, { waitUntil: 'commit' });
  await answerScreens(page, origin, [
    [page.getByLabel('Email address'), () => enterAddress(page, email)],
    [button(page, 'Sign in'), () => Promise.reject(new Error(`${email} has signed up already.`))],
    [page.getByLabel('Code', { exact: true }), () => enterCode(page, mailbox, email)],
    [page.getByLabel('New password'), () => choosePassword(page, password)],
    [page.getByLabel('I have saved my recovery key'), save],
  ]);
  return person;
}
