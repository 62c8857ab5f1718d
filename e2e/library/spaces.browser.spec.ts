// The guide's team notes app, as docs/spaces.md has it, and spaces on a real session and directory.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { build } from 'esbuild';
import { spacesOf } from '../../packages/client/src/spaces.ts';
import * as book from '../../packages/client/test/spaces/by-the-book.ts';
import { createWorld, failure } from '../../packages/client/test/spaces/world.ts';
import { adoptSession, expect, freePort, ok, ROOT, signUpWithVault } from '../harness';
import { codeBlocks, startModule } from '../harness/docs';
import { codeOf, replaceKeys, test } from './fixtures';
import { allowAndUnlock } from './static-app';

const bundle = (contents, options) =>
  build({
    stdin: { contents, resolveDir: ROOT },
    absWorkingDir: ROOT,
    bundle: true,
    format: 'esm',
    write: false,
    ...options,
  });

test.use({ direct: true });

test("the guide's app keeps a team's notes in PostgreSQL", async ({ keyward, tool, newProfile }) => {
  const [port, apiPort, schema] = [await freePort(), await freePort(), `guide_${randomUUID().slice(0, 8)}`];
  const origin = `http://127.0.0.1:${port}`;
  const [server, app, moving] = codeBlocks('spaces.md', 'js').map((code) =>
    code
      .replaceAll('http://localhost:3000', keyward.url)
      .replace("clientId: 'notes'", `clientId: '${tool.client_id}'`)
      .replace("redirectUri: '/'", "redirectUri: '/callback'")
      .replace('http://localhost:8080', origin)
      .replace("8081, 'localhost'", `${apiPort}, '127.0.0.1'`),
  );
  const textOf = async (...args) => (await bundle(...args)).outputFiles[0].text;
  await keyward.sql.unsafe(`create schema ${schema}`);
  await keyward.sql.begin(async (sql) => {
    await sql.unsafe(`set local search_path = ${schema}`);
    for (const statement of codeBlocks('spaces.md', 'sql')[0]
      .split(';')
      .filter((one) => one.trim()))
      await sql.unsafe(statement);
  });
  const database = new URL(keyward.databaseUrl);
  database.searchParams.set('search_path', schema);
  const api = startModule(await textOf(server, { platform: 'node', external: ['postgres'], minify: true }), {
    DATABASE_URL: database.href,
  });
  api.stderr.pipe(process.stderr);
  const script = await textOf(`${app}\n${moving}`);
  const web = createServer((incoming, outgoing) => {
    const { method, url: path, headers } = incoming;
    if (path === '/app.js') return outgoing.setHeader('content-type', 'text/javascript').end(script);
    if (!path.startsWith('/api/')) {
      return outgoing
        .setHeader('content-type', 'text/html')
        .end('<script type="module">window.app = await import("/app.js")</script>');
    }
    const onward = request({ host: '127.0.0.1', port: apiPort, method, path, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward);
  }).listen(port, '127.0.0.1');

  try {
    await once(api.stdout, 'data');
    const load = async (page, path = '/callback') => {
      await page.goto(origin + path);
      await page.waitForFunction(() => window.app);
      return page;
    };
    async function signedIn() {
      const [user, page] = [await signUpWithVault(keyward), await newProfile()];
      await adoptSession(page, user);
      await (await load(page, '/join#text')).evaluate(
        () => void window.app.keyward.signIn({ returnTo: location.href }),
      );
      await allowAndUnlock(page);
      await page.waitForFunction(() => window.app?.spaces && location.href.endsWith('/join#text'));
      return { page, email: user.email, sub: user.id };
    }
    const [ann, bo] = await Promise.all([signedIn(), signedIn()]);
    const texts = (page) => page.evaluate(async () => (await window.app.list(window.team)).map(({ data }) => data));

    const { id, link } = await ann.page.evaluate(async (email) => {
      const { spaces, save } = window.app;
      const team = await spaces.create();
      window.team = team;
      await team.add({ email }, 'writer');
      await save(team, '1', 'Lunch at noon');
      return { id: team.id, link: await team.createAccessLink() };
    }, bo.email);
    const join = async ([space, email]) => {
      window.team = await window.app.spaces.join(space, { from: { email } });
    };
    await bo.page.evaluate(join, [id, ann.email]);

    const visitor = await load(await newProfile(), `/shared#${link}`);
    await visitor.evaluate(async () => {
      window.team = await window.app.openShared();
    });
    expect(await texts(visitor)).toEqual(['Lunch at noon']);
    await ann.page.evaluate(() => window.team.remove(window.team.members.filter(({ use }) => use)));
    await bo.page.evaluate(() => window.app.save(window.team, '2 é/b', 'Saved after a removal'));
    expect(await texts(ann.page)).toEqual(['Lunch at noon', 'Saved after a removal']);
    const refusal = (page) => page.evaluate(() => window.app.list(window.team).catch(({ code }) => code));
    expect(await refusal(visitor)).toBe('invalid_link');

    await test.step('the log opens offline after a reload, from IndexedDB', async () => {
      await (await load(bo.page)).route('**/api/**', (route) => route.abort());
      expect(await bo.page.evaluate(async (space) => (await window.app.spaces.open(space)).members.length, id)).toBe(2);
      await bo.page.unroute('**/api/**');
    });

    await test.step('the team moves to a new space', async () => {
      const next = await ann.page.evaluate(async () => (await window.app.move(window.team)).id);
      await bo.page.evaluate(join, [next, ann.email]);
      expect(await texts(bo.page)).toEqual(['Lunch at noon', 'Saved after a removal']);
      await ann.page.evaluate(
        async ([space, sub]) => (await window.app.spaces.open(space)).remove({ sub }),
        [next, bo.sub],
      );
      expect(await refusal(bo.page)).toBe('not_member');
    });
  } finally {
    api.kill();
    web.close().closeAllConnections();
    await keyward.sql.unsafe(`drop schema ${schema} cascade`);
  }
});

test("spaces take keys through the contacts' pins, and tell an ended session from a theft", async ({
  keyward,
  tool,
  sessionOf,
}) => {
  const { plain } = createWorld();
  const [ann, bo] = [await signUpWithVault(keyward), await signUpWithVault(keyward)];
  const [admin, laptop] = [await sessionOf(ann), await sessionOf(bo)];
  const team = await spacesOf(admin, plain).create();
  await team.add({ email: bo.email }, 'writer');
  await spacesOf(laptop, plain).join(team.id, { from: { email: ann.email } });
  // An invitation's holder names their own sub, which need not be of Keyward's form.
  const strangers = { 'not-a-uuid': 'gone', [ann.id.toUpperCase()]: 'gone' };
  for (const sub of Object.keys(strangers)) {
    await createWorld()
      .device(sub, [book.keysOf()], plain)
      .accept(await team.invite('reader'));
  }

  await replaceKeys(bo);
  ok(await bo.api.delete(`/identities/${bo.id}/apps/${tool.client_id}`), 204);
  const phone = await sessionOf(bo, { device: 'phone' });
  const found = async () => Object.fromEntries((await team.check()).map(({ member, keys }) => [member.id, keys]));
  expect(await found()).toEqual({ [bo.id]: 'differ', ...strangers });
  const { confirmation } = await failure(spacesOf(phone, plain).open(team.id));
  await spacesOf(phone, plain).open(team.id, { confirm: confirmation });
  expect(await found()).toEqual(strangers);
  expect(await codeOf(spacesOf(laptop, plain).open(team.id))).toBe('signed_out');

  await team.remove({ email: bo.email });
  expect(await codeOf(team.add({ email: bo.email }, 'writer'))).toBe('contact_changed');
  await admin.trust({ email: bo.email, fingerprint: await phone.fingerprint() });
  await team.add({ email: bo.email }, 'writer');
});

test('an app that does not import spaces loads none of it', async () => {
  const loaded = async (contents) => {
    const { metafile } = await bundle(contents, { metafile: true, platform: 'node', external: ['react'] });
    const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
    return inputs
      .filter(([path, { bytesInOutput }]) => bytesInOutput > 0 && /spaces|hpke/.test(path))
      .map(([path]) => path);
  };
  for (const entry of ['', '/node', '/react', '/portable'])
    expect(await loaded(`export * from '@keyward/client${entry}'`)).toEqual([]);
  expect(await loaded("export { createVerifier } from '@keyward/client/server'")).toEqual([]);
  expect(await loaded("export * from '@keyward/client/spaces'")).toContain('node_modules/hpke/index.js');
});
