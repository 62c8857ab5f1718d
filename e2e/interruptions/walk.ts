import { expect } from '../harness';
import { HABITS, look, writeDown } from './person';

const MOST_SCREENS = 40;

const RAW_ERROR =
  /That did not work|Something went wrong|could not continue|has expired|xsrf|invalid_request|"(error|code|desc)":/;

/** One journey in one profile. */
class Walk {
  /** The titles of the screens, or the requests, that were interrupted. */
  interrupted = new Set();
  trail = [];
  lostAnswers = 0;

  constructor(page, journey, person) {
    Object.assign(this, { page, journey, person, habits: { ...HABITS, ...journey.habits } });
  }

  async see(page, isNew) {
    const screen = await look(page, isNew, (seen) => this.journey.titleOf?.(seen) ?? seen.title);
    this.trail.push(screen.alert ? `${screen.title} (${screen.alert})` : screen.title);
    expect(screen.text).not.toMatch(RAW_ERROR);
    if (await page.locator('.keepsake code').isVisible()) await writeDown(page, this.person);
    return screen;
  }

  isEnd = (screen) => this.journey.isEnd(screen, this.person);

  /** Does what a screen asks, and returns the next: another, or the same with word of a lost answer. */
  async act(page, screen) {
    const lostBefore = this.lostAnswers;
    // At the app, or on a blank tab, they begin again.
    const isOutside = !screen.url.startsWith(this.person.keyward.url) && screen.title !== 'No answer';
    const habit = isOutside ? () => this.begin(page) : this.habits[screen.title];
    expect(habit, `a way on from "${screen.text}"`).toBeDefined();
    await habit(page, this.person, screen);
    const hasMoved = (next) => next.title !== screen.title || next.document !== screen.document;
    return this.see(page, (next) => hasMoved(next) || (this.lostAnswers > lostBefore && next.alert));
  }

  async begin(page) {
    await page.goto(await this.journey.start(this.person), { waitUntil: 'commit' }).catch((error) => {
      if (this.lostAnswers === 0) throw error;
    });
  }

  async reload(screen) {
    await this.page.reload({ waitUntil: 'commit' }).catch(() => {});
    return this.see(this.page, (next) => next.document !== screen.document);
  }

  /** Drops the answer to the first request of each kind that changes something or brings a page. */
  async loseAnswers({ keepCookies }) {
    const [context, origin] = [this.page.context(), this.person.keyward.url];
    await context.route(`${origin}/**`, async (route, request) => {
      const isPage = request.isNavigationRequest();
      const step = request.postData()?.match(/"method_name":"(\w+)"/)?.[1];
      const path = new URL(request.url()).pathname.replaceAll(/[\w-]{21,}/g, ':id');
      const kind = [request.method(), path, step].filter(Boolean).join(' ');
      if ((request.method() === 'GET' && !isPage) || this.interrupted.has(kind)) return route.continue();
      this.interrupted.add(kind);
      const before = await context.cookies();
      // The browser adds these after a request is intercepted.
      const headers = {
        ...request.headers(),
        'sec-fetch-site': 'same-origin',
        'sec-fetch-dest': isPage ? 'document' : 'empty',
      };
      await route.fetch({ headers, maxRedirects: 0 });
      if (!keepCookies) await context.clearCookies().then(() => context.addCookies(before));
      this.trail.push(`lost: ${kind}`);
      this.lostAnswers++;
      await route.abort('connectionreset');
    });
  }
}

/** Each has `prepare`, or `atScreen` or `atAlert`, which return the screen to go on from. */
export const INTERRUPTIONS = {
  'a reload': { atScreen: (walk, screen) => walk.reload(screen) },

  Back: {
    async atScreen(walk, screen) {
      const { page } = walk;
      const entries = await page.context().newCDPSession(page);
      const position = async () => (await entries.send('Page.getNavigationHistory')).currentIndex;
      const from = await position();
      // A page that was the answer to a form is not sent for again.
      await page.goBack({ waitUntil: 'commit' }).catch(() => {});
      // A screen that stays is reloaded too, which once lost a recovery key.
      const behind = await walk.see(page);
      if (behind.document === screen.document) return walk.reload(behind);
      if (behind.url.startsWith(walk.person.keyward.url) || (await position()) >= from) return behind;
      await page.goForward({ waitUntil: 'commit' });
      return walk.see(page, (next) => next.document !== behind.document);
    },
  },

  /** The second tab takes the step, and the first, which is now behind, takes it too. */
  'a second tab': {
    async atScreen(walk, screen) {
      const tab = await walk.page.context().newPage();
      await tab.goto(screen.url, { waitUntil: 'commit' });
      let there = await walk.see(tab);
      for (let isTaken = false; !isTaken && !walk.isEnd(there); there = await walk.act(tab, there)) {
        expect(walk.trail.length).toBeLessThan(4 * MOST_SCREENS);
        isTaken =
          there.title === screen.title ||
          walk.journey.screens.indexOf(there.title) > walk.journey.screens.indexOf(screen.title);
      }
      await tab
        .context()
        .newCDPSession(walk.page)
        .then((first) => first.send('Page.bringToFront'));
      await tab.close();
      return screen;
    },
  },

  /** Its cookies are lost with it, and they try again. */
  'a lost answer': { prepare: (walk) => walk.loseAnswers({ keepCookies: false }) },

  'a lost answer and a reload': {
    prepare: (walk) => walk.loseAnswers({ keepCookies: true }),
    atAlert: (walk, screen) => walk.reload(screen),
  },
};

/** Takes a journey to its end, interrupted once at every screen or request. */
export async function walkThrough(journey, { prepare, atScreen, atAlert }, fixtures) {
  const { page } = fixtures;
  const person = { keyward: fixtures.keyward, ...(await journey.prepare(fixtures)) };
  const walk = new Walk(page, journey, person);
  try {
    await prepare?.(walk);
    await walk.begin(page);
    let screen = await walk.see(page, ({ url }) => url !== 'about:blank');
    for (let turn = 0; !walk.isEnd(screen); turn++) {
      expect(turn, 'screens before the end').toBeLessThan(MOST_SCREENS);
      if (atScreen && journey.screens.includes(screen.title) && !walk.interrupted.has(screen.title)) {
        walk.interrupted.add(screen.title);
        screen = await atScreen(walk, screen);
      } else if (atAlert && screen.alert) screen = await atAlert(walk, screen);
      else screen = await walk.act(page, screen);
    }
    await page.context().unrouteAll({ behavior: 'wait' });
    if (atScreen)
      expect([...walk.interrupted].sort(), 'the screens that were interrupted').toEqual(journey.screens.toSorted());
    else expect(walk.lostAnswers).toBeGreaterThan(1);
    await journey.check(person, screen, page);
  } catch (error) {
    error.message = `After ${walk.trail.join(' → ')}\n${error.message}`;
    throw error;
  }
}
