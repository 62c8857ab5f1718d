import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { build } from 'esbuild';
import { freePort, PASSWORD, press, ROOT } from '../harness';

/** The main entry point, with its fallback in a file of its own. */
export async function bundled(entry = 'index.ts') {
  const options = { bundle: true, minify: true, format: 'esm', write: false, absWorkingDir: ROOT };
  const entryPoints = [`packages/client/src/${entry}`];
  return (await build({ ...options, entryPoints, external: ['./curves-fallback.ts'] })).outputFiles[0].text;
}

let scripts: Record<string, string> | undefined;

/**
 * A static app that starts the library on every path. Its `outcome` is the session's `sub`, or the code of the error, and
 * `changes` is what `onChange` has told. Its `library` can be switched to the first release's, and its `headers` set.
 */
export async function startStaticApp(keyward, { client_id }) {
  scripts ??= {
    '/client.js': await bundled(),
    '/curves-fallback.ts': await bundled('curves-fallback.ts'),
    '/released.js': readFileSync(join(ROOT, 'packages/client/samples/standalone-version-1.js'), 'utf8'),
  };
  const options = { issuer: keyward.url, clientId: client_id, sharing: true, redirectUri: '/callback' };
  const html = () => `<!doctype html><button>Popup</button><script type="module">
    import * as library from '${app.library}';
    Object.assign(window, { library, changes: [], client: library.createClient(${JSON.stringify(options)}) });
    const watch = (promise) => (window.outcome = promise.then((me) => (window.me = me)?.sub ?? 'nobody', (error) => error.code));
    client.onChange?.((me, error) => changes.push(me?.sub ?? error?.code ?? 'nobody'));
    watch(client.session({ check: location.pathname === '/at-once' ? 'background' : undefined }));
    document.querySelector('button').onclick = () => watch(client.signIn({ popup: true }));
  </script>`;
  const server = createServer(({ url }, response) => {
    app.requests.push(url);
    const [type, body] = scripts[url] ? ['text/javascript', scripts[url]] : ['text/html', html()];
    response.writeHead(200, { 'content-type': type, ...app.headers }).end(body);
  }).listen(await freePort(), '127.0.0.1');
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  const close = () => server.close().closeAllConnections();
  const app = { origin, url: `${origin}/callback`, library: '/client.js', headers: {}, requests: [], close };
  return app;
}

export const outcomeOf = async (page) => (await page.waitForFunction(() => window.outcome)).jsonValue();

export async function visit(page, url) {
  await page.goto(url);
  return outcomeOf(page);
}

export async function allowAndUnlock(page) {
  await press(page, 'Allow');
  await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await press(page, 'Unlock');
}
