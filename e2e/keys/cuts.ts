import { expect } from '../harness';

export const isWrite = (request) => request.method() !== 'GET' && !request.url().endsWith('/webauthn-options');

/**
 * Runs a journey again and again. Each time, one more of its writes reaches the server, and the tabs are closed before
 * the answer arrives; a read in between would leave the same state. Returns the paths at which it was cut. It runs in a
 * new profile, unless `prepare` gives `pages`.
 */
export async function cutAtEachWrite(newProfile, { prepare, journey, check }) {
  const cuts = [];
  for (;;) {
    const subject = await prepare();
    const pages = subject.pages ?? [await newProfile()];
    let writes = 0;
    const wasCut = Promise.withResolvers();
    for (const page of pages) {
      await page.route(/^(?!.*_next)/, async (route) => {
        if (!isWrite(route.request()) || writes++ < cuts.length) return route.continue();
        expect((await route.fetch()).ok()).toBe(true);
        wasCut.resolve(new URL(route.request().url()).pathname.replace(/[\da-f-]{36}/, ':id'));
      });
    }
    const walking = journey(pages[0], subject);
    const cut = await Promise.race([wasCut.promise, walking.then(() => undefined)]);
    // Chromium can lose a request to close a tab that is just then navigating.
    for (const page of pages) await page.context().close();
    await walking.catch(() => {});
    await check(subject);
    if (!cut) return cuts;
    cuts.push(cut);
  }
}
