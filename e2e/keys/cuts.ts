import { expect, IN_FULL, sample, test } from '../harness';

export const isWrite = (request) => request.method() !== 'GET' && !request.url().endsWith('/webauthn-options');

const pathOf = (request) => new URL(request.url()).pathname.replace(/[\da-f-]{36}/, ':id');

/**
 * Runs a journey once for each of its `writes`, and once to its end. The chosen write reaches the server, and the tabs
 * are closed before the answer arrives; a read in between would leave the same state. `check` is told how many writes
 * were made. It runs in a new profile, unless `prepare` gives `pages`. Outside the faults suite it cuts at one write.
 */
export async function cutAtEachWrite(newProfile, { writes, prepare, journey, check }) {
  const cuts = sample([...writes.keys()], 1, test.info().title);
  for (const cut of IN_FULL ? [...cuts, Infinity] : cuts) {
    const subject = await prepare();
    const pages = subject.pages ?? [await newProfile()];
    const made = [];
    const wasCut = Promise.withResolvers();
    for (const page of pages) {
      await page.route(/^(?!.*_next)/, async (route) => {
        if (!isWrite(route.request()) || made.push(pathOf(route.request())) <= cut) return route.continue();
        expect((await route.fetch()).ok()).toBe(true);
        wasCut.resolve();
      });
    }
    const walking = journey(pages[0], subject);
    await Promise.race([wasCut.promise, walking]);
    // Chromium can lose a request to close a tab that is just then navigating.
    for (const page of pages) await page.context().close();
    await walking.catch(() => {});
    expect(made.slice(0, cut + 1)).toEqual(writes.slice(0, cut + 1));
    await check(subject, Math.min(cut + 1, writes.length));
  }
}
