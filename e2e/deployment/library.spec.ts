import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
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

/** The docs' TypeScript, with what it leaves to the app. */
function typeScriptExamples() {
  const [reencrypting, keysAlone] = codeBlocks(PAGE, 'ts');
  return `import type { Session } from '@keyward/client/node';
    declare const issuer: string, clientId: string, sub: string, keysJwe: string, ciphertext: string, context: string;
    declare const sender: Session, recipient: Session;
    declare function save(ciphertext: string): Promise<void>;
    declare function signIn(provider: string, options: object, params: Record<string, string>): Promise<void>;
    ${keysAlone}
    if (me) { ${reencrypting} }
    ${codeBlocks('sharing.md', 'ts')[0]}
    ${readFileSync(join(ROOT, 'packages/client/README.md'), 'utf8')
      .match(/```js\n(.*?)```/s)[1]
      .replace(/\n\n(.*)/s, '\n{ $1 }')}
    // @ts-expect-error A context is not optional.
    await sender.encrypt(data);`;
}

test.use({ deployed: false });

test("from the packed library, the docs' page reads its note in a second browser, and so does their program", async ({
  keyward,
  browser,
  folder,
}) => {
  const port = await freePort();
  const here = (code) =>
    code.replaceAll('http://localhost:3000', keyward.url).replaceAll('localhost:8080', `localhost:${port}`);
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
  writeFileSync(join(folder, 'read.mjs'), here(exampleIn(PAGE)));
  writeFileSync(join(folder, 'examples.mts'), typeScriptExamples());
  await run(join(ROOT, 'node_modules/.bin/tsc'), ['--noEmit', '--strict', '--module', 'nodenext', 'examples.mts'], {
    cwd: folder,
  });

  const server = createServer(({ url }, response) => {
    const file = join(folder, new URL(url, keyward.url).pathname.replace(/^\/$/, 'index.html'));
    if (!existsSync(file)) return response.writeHead(404).end();
    response.setHeader('content-type', file.endsWith('.js') ? 'text/javascript' : 'text/html').end(readFileSync(file));
  }).listen(port, '127.0.0.1');
  const [first, second] = [await browser.newPage(), await browser.newPage()];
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
  } finally {
    stop.abort();
    server.close().closeAllConnections();
    await Promise.all([first.close(), second.close()]);
  }
});
