import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, freePort, press, ROOT, signInInBrowser, signUpInBrowser } from '../harness';
import { codeBlocks, exampleIn, outputOf } from '../harness/docs';
import { test } from '../library/fixtures';
import { run } from './programs';

const PAGE = 'connecting-an-app.md';
const NOTE = 'The spare key is under the fern';

/** Nothing that the npm script around this test has set. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache)$)/.test(name)),
  ),
  npm_config_prefer_offline: 'true',
};

/** The docs' TypeScript, a module for each page, with what they leave to the app. */
const TYPESCRIPT_PAGES = [
  'staying-signed-in',
  'encrypting',
  'sharing',
  'server-sign-in',
  'verifying-tokens',
  'native-apps',
];
const LEFT_TO_THE_APP = `
  type Session = import('@keyward/client/node').Session;
  declare const issuer: string, clientId: string, clientSecret: string, sub: string, keysJwe: string;
  declare const ciphertext: string, context: string, me: Session, sender: Session, recipient: Session;
  declare const file: File, store: import('@keyward/client/spaces').SpaceStore;
  declare const signInButton: HTMLElement, signOutButton: HTMLElement, keychain: Map<string, string>;
  declare const createVerifier: typeof import('@keyward/client/server').createVerifier;
  declare function render(me: Session | undefined): void;
  declare function loadPins(): Promise<string>;
  declare const save: (text: string) => Promise<void>, savePins: typeof save, endSessionsWith: typeof save;
  declare const openInSystemBrowser: typeof save, onLink: (listener: (url: string) => void) => void;
  declare function signIn(provider: string, options: object, params: Record<string, string>): Promise<void>;`;

async function checkTypes(folder) {
  const readme = readFileSync(join(ROOT, 'packages/client/README.md'), 'utf8').match(/```js\n(.*?)```/s)[1];
  const files = {
    'app.d.ts': LEFT_TO_THE_APP,
    'readme.mts': `${readme}\n// @ts-expect-error A context is not optional.\nawait me.encrypt(text);`,
    ...Object.fromEntries(TYPESCRIPT_PAGES.map((page) => [`${page}.mts`, codeBlocks(`${page}.md`, 'ts').join('\n')])),
  };
  for (const [name, code] of Object.entries(files)) writeFileSync(join(folder, name), code);
  const flags = ['--noEmit', '--strict', '--module', 'nodenext'];
  await run(join(ROOT, 'node_modules/.bin/tsc'), [...flags, ...Object.keys(files)], { cwd: folder });
}

test.use({ deployed: false });

test("from the packed library, the docs' page, program, React app and server run", async ({
  keyward,
  browser,
  folder,
}) => {
  const [port, apiPort] = [await freePort(), await freePort()];
  const here = (code) =>
    code
      .replaceAll('http://localhost:3000', keyward.url)
      .replaceAll('localhost:8080', `localhost:${port}`)
      .replace('8081', apiPort);
  const [preparing, installing] = codeBlocks(PAGE, 'sh').map(here);
  const [register, pack] = preparing.split('\n');
  await keyward.json(...register.split(' -- ')[1].split(' '));
  await run('sh', ['-ec', `${pack} --pack-destination "${folder}"`], { cwd: ROOT, env });
  writeFileSync(join(folder, 'package.json'), '{}');
  await run('sh', ['-ec', installing], { cwd: folder, env });
  expect(readdirSync(join(folder, 'node_modules')).filter((name) => name[0] !== '.')).toEqual([
    '@keyward',
    '@noble',
    'hpke',
    'jose',
    'oauth4webapi',
  ]);
  writeFileSync(join(folder, 'index.html'), here(codeBlocks(PAGE, 'html')[0]));
  writeFileSync(join(folder, 'read.mjs'), here(exampleIn('command-line-tools.md')));
  writeFileSync(join(folder, 'api.mjs'), here(exampleIn('verifying-tokens.md')));
  await checkTypes(folder);

  // React's development build, in which StrictMode runs each effect twice.
  for (const name of ['react', 'react-dom', 'scheduler'])
    cpSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), { recursive: true });
  const stdin = { contents: here(codeBlocks('react.md', 'jsx')[0]), loader: 'jsx', resolveDir: folder };
  await build({ stdin, bundle: true, format: 'esm', jsx: 'automatic', outfile: join(folder, 'react-app.js') });
  const rendered = `import { createElement } from 'react';
    import { renderToString } from 'react-dom/server';
    import { createClient, createKeyClient } from '@keyward/client';
    import { useKeyward } from '@keyward/client/react';
    const options = { issuer: '${keyward.url}', clientId: 'notes' };
    const [client, keys] = [createClient(options), createKeyClient(options)];
    console.log(renderToString(createElement(() => useKeyward(client).status + useKeyward(keys, null).status)));`;
  const onServer = spawn(process.execPath, ['--input-type=module', '--eval', rendered], { cwd: folder });
  expect(await outputOf(onServer)).toBe('loadingloading');

  const server = createServer(({ url, headers }, response) => {
    if (url.startsWith('/api/')) {
      return get(`http://localhost:${apiPort}${url}`, { headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode)),
      );
    }
    const file = join(folder, new URL(url, keyward.url).pathname.replace(/^\/$/, 'index.html'));
    if (!existsSync(file)) return response.writeHead(404).end();
    response.setHeader('content-type', file.endsWith('.js') ? 'text/javascript' : 'text/html').end(readFileSync(file));
  }).listen(port, '127.0.0.1');
  const [first, second] = [await (await browser.newContext()).newPage(), await browser.newPage()];
  const stop = new AbortController();
  try {
    await first.goto(`http://localhost:${port}/`);
    const user = await signUpInBrowser(first, keyward);
    await press(first, 'Allow');
    await first.getByLabel('Note').fill(NOTE);
    await first.waitForURL(/#ey/);

    await second.goto(first.url());
    await signInInBrowser(second, keyward, user);
    await press(second, 'Allow');
    await expect(second.getByLabel('Note')).toHaveValue(NOTE);

    // Without a PATH it finds no browser to start, and the test's takes the URL that it prints.
    const options = { cwd: folder, signal: stop.signal, env: { PATH: folder, XDG_STATE_HOME: folder } };
    const program = spawn(process.execPath, ['read.mjs', new URL(first.url()).hash.slice(1)], options);
    const [prompt] = await once(program.stderr, 'data');
    const output = outputOf(program);
    await second.goto(String(prompt).match(/http\S+/)[0]);
    await press(second, 'Allow');
    await expect(second.getByText('You can close this tab')).toBeVisible();
    expect(await output).toBe(NOTE);

    await once(spawn(process.execPath, ['api.mjs'], options).on('error', () => {}).stdout, 'data');
    writeFileSync(
      join(folder, 'index.html'),
      '<!doctype html><div id="root"></div><script type="module" src="/react-app.js"></script>',
    );
    const [tab, exchanges] = [await first.context().newPage(), []];
    for (const page of [first, tab]) await page.goto(`http://localhost:${port}/`);
    await press(first, 'Sign out');
    await press(first, 'Sign in');
    await expect(tab.getByRole('button', { name: 'Sign in' })).toBeVisible();
    await press(first, 'Cancel');
    await expect(first.getByRole('alert')).toHaveText('Not signed in: cancelled');
    first.on('request', (request) => request.url().endsWith('/token') && exchanges.push(request));
    await press(first, 'Sign in');
    await press(first, 'Allow');
    for (const page of [first, tab]) await expect(page.getByText(`Signed in as ${user.email}`)).toBeVisible();
    expect(exchanges).toHaveLength(1);
    await press(tab, 'Ask the server');
    await expect(tab.getByRole('status')).toHaveText(`Hello, ${user.email}`);
    expect((await fetch(`http://localhost:${apiPort}/api/hello`)).status).toBe(401);
  } finally {
    stop.abort();
    server.close().closeAllConnections();
    await Promise.all([first.context().close(), second.close()]);
  }
});
