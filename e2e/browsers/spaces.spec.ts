// What Chromium wrote opens in the other browsers and in Node, and all judge the frozen sample alike.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { openLink } from '../../packages/client/src/spaces.ts';
import * as book from '../../packages/client/test/spaces/by-the-book.ts';
import { test as base, expect, ROOT, signUpWithVault } from '../harness';
import { enterDemo, makeLink, makeNotebook, rowOf, write } from '../library/shared-notebook';
import { DRIVERS } from './drivers';
import { text, Visitor } from './visitor';

const sample = JSON.parse(readFileSync(join(ROOT, 'packages/client/samples/spaces-1.json'), 'utf8'));

const test = base.extend({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  driver: async ({}, use, { project }) => {
    const driver = await DRIVERS[project.name]();
    await driver.freshProfile();
    await use(driver);
    await driver.close();
  },
});

test.use({ direct: true });

test('a notebook that Chromium wrote opens by its share link', async ({ keyward, page, driver }) => {
  const user = await signUpWithVault(keyward);
  await enterDemo(page, user);
  await makeNotebook(page, 'Recipes');
  await write(page, 'Crème brûlée');
  await makeLink(page, 'Invite by link');
  const link = await makeLink(page, 'Make a share link');
  await rowOf(page, 'Invitation link').getByRole('button', { name: 'Remove' }).click();
  await page.getByRole('dialog').getByRole('button', { name: 'Remove' }).click();
  await expect(rowOf(page, 'Invitation link')).toBeHidden();
  await write(page, 'Tarte Tatin');

  await driver.goto(link);
  for (const words of ['Recipes', 'Crème brûlée', 'Tarte Tatin']) await new Visitor(driver).see(text(words));
});

/** Runs in the browser, as the sample's admin. Each call does a part, so that none outlasts a driver's patience. */
const PAGE = `
  import { importAppKeys } from './app-keys.ts';
  import { CORE } from './core.ts';
  import { spacesOf } from './spaces.ts';
  import { EMPTY, nextState } from './spaces/state.ts';

  window.judge = (entries) => Promise.all(entries.map((entry) => nextState(EMPTY, entry).then((state) => state.head ?? state)));
  window.openSample = async (id, k, entries) => {
    const [keys, values] = [importAppKeys([{ kid: '1', k }], true), new Map()];
    const device = { get: async (name) => values.get(name), set: async (...pair) => values.set(...pair), locked: (_, work) => work() };
    const store = { read: async (_, from) => entries.slice(from), append: async (_, __, entry) => entries.push(entry) > 0 };
    window.team = await spacesOf({ [CORE]: { sub: 'admin', store: device, keys: () => keys } }, store).open(id);
    return true;
  };`;

test('Chromium, this browser and Node judge entries alike, and read each other', async ({ keyward, page, driver }) => {
  const stdin = { contents: PAGE, resolveDir: join(ROOT, 'packages/client/src') };
  const script = (await build({ stdin, bundle: true, write: false })).outputFiles[0].text;
  const chromium = {
    goto: (url) => page.goto(url),
    evaluate: (run, ...args) => page.evaluate(`(${run})(...${JSON.stringify(args)})`),
  };
  // One key or signature in 256 begins with a zero byte, which some libraries drop.
  const ordinary = Array.from({ length: 1000 }, () => book.createEntry('admin', book.keysOf()));
  // Half of all 32 bytes are no point of the curve, as a key or as an R.
  const random = Array.from({ length: 200 }, (_, at) => {
    const sign = () => book.text(Buffer.concat([book.bytes(book.rubbish(63)), Buffer.of(0)]));
    return book.createEntry('admin', { ...book.keysOf(), sign, ...(at % 2 && { signing_key: book.rubbish(32) }) });
  });
  const twisted = {
    ...book.member('twisted', 'reader', book.keysOf()),
    encryption_key: book.text(Buffer.alloc(32).fill(2, 0, 1)),
  };
  let entries = sample.log.map(({ entry }) => entry);
  const addition = {
    prev: book.hashOf(entries.at(-1)),
    by: 'admin',
    kind: 'add',
    members: [twisted],
    seals: [book.rubbish()],
  };
  entries.push(book.entryOf(book.keysOf(book.bytes(sample.app_keys.admin[0])), addition));
  const records = sample.records.map(({ record, context, data }) => ({ record, context, data }));

  for (const browser of [chromium, driver]) {
    await browser.goto(`${keyward.url}/robots.txt`);
    await browser.evaluate(new Function(script));
    const judged = (some) => browser.evaluate((list) => window.judge(list), some);
    const refused = sample.refused_first_entries;
    expect(await judged(refused.map(({ entry }) => entry))).toEqual(refused.map(({ reason }) => reason));
    expect(await judged(random)).toEqual(random.map(() => 'bad_signature'));
    for (let at = 0; at < ordinary.length; at += 200) {
      expect(await judged(ordinary.slice(at, at + 200))).toEqual(ordinary.slice(at, at + 200).map(book.hashOf));
    }

    await browser.evaluate((...args) => window.openSample(...args), sample.id, sample.app_keys.admin[0], entries);
    const read = (list) =>
      Promise.all(list.map(async ({ record, context }) => (await window.team.decrypt(record, context)).data));
    expect(await browser.evaluate(read, records)).toEqual(records.map(({ data }) => data));
    for (let part = 0; part < 6; part++) {
      const written = await browser.evaluate(async () => {
        const list = [];
        for (let count = 0; count < 50; count++) {
          const data = crypto.randomUUID();
          await window.team.rotate();
          list.push({ data, context: 'note', record: await window.team.encrypt(data, 'note') });
        }
        return list;
      });
      records.push(...written);
    }
    entries = await browser.evaluate(() => window.team.exportLog());
  }

  expect(entries).toHaveLength(sample.log.length + 601);
  const space = await openLink(sample.links.access, { read: async (_, from) => entries.slice(from) });
  for (const { record, context, data } of records) expect((await space.decrypt(record, context)).data).toBe(data);
});
