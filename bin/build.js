import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { brotliCompress } from 'node:zlib';
import { bundledNode, readManifest, root, run } from './commands.js';
import { thirdPartyNotices } from './notices.js';

/**
 * Where a library is listed in package.json decides how it reaches an operator. One in `devDependencies` is bundled
 * into whatever imports it, which is smaller and starts faster. One in `dependencies` is installed by npm and loaded
 * from there, which a library needs if it has native code, reads its own files or relies on the names of its classes.
 */
const installedLibraries = () => Object.keys(readManifest(root).dependencies);

/** A bundled CommonJS library still requires Node's own modules. */
const DEFINE_REQUIRE =
  "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);";

/** @type {import('esbuild').BuildOptions} */
const BUNDLE = {
  absWorkingDir: root,
  outdir: 'dist',
  bundle: true,
  banner: { js: DEFINE_REQUIRE },
  platform: 'node',
  format: 'esm',
  logLevel: 'error',
};

/** The HTTP server, the CLI, the key-server client and `keyward/testing`, into `dist`. */
export async function buildServer() {
  const { build, stop } = await import('esbuild');
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  await build({
    ...BUNDLE,
    entryPoints: { cli: 'lib/runtime/cli/index.ts', 'key-server-client': 'lib/sync/key-server/client/index.ts' },
    splitting: true,
    external: installedLibraries(),
  });
  // Apart, because it runs on the Node of someone's tests.
  await build({ ...BUNDLE, entryPoints: { testing: 'lib/runtime/testing/index.ts' }, target: 'node20' });
  await stop();
  copyFileSync(join(root, 'lib/sync/key-server/client/published.d.ts'), join(root, 'dist/key-server-client.d.ts'));
  copyFileSync(join(root, 'lib/runtime/testing/published.d.ts'), join(root, 'dist/testing.d.ts'));
  writeFileSync(join(root, 'dist/third-party-notices.txt'), thirdPartyNotices());
}

/** Next.js reaches the packages that it does not bundle through symbolic links, which `npm pack` would drop. */
function replaceLinks() {
  const folder = join(root, '.next/node_modules');
  for (const alias of existsSync(folder) ? readdirSync(folder) : []) {
    const path = join(folder, alias);
    if (!lstatSync(path).isSymbolicLink()) throw new Error(`${path} is not a link to a package`);
    const { name } = readManifest(path);
    if (!installedLibraries().includes(name)) {
      throw new Error(`Next.js does not bundle "${name}": list it under "dependencies" in package.json`);
    }
    rmSync(path);
    mkdirSync(path);
    writeFileSync(join(path, 'package.json'), JSON.stringify({ type: 'commonjs', exports: './index.js' }));
    writeFileSync(join(path, 'index.js'), `module.exports = require(${JSON.stringify(name)});\n`);
  }
}

/**
 * Keeps the part of Next.js that serves, where the built pages find it and those of `npm run dev` do not. The image
 * library's native code is for this machine, and npm installs the right one.
 */
function keepNextRuntime() {
  const [standalone, kept] = [join(root, '.next/standalone'), join(root, '.next/server/node_modules')];
  renameSync(join(standalone, 'node_modules'), kept);
  for (const name of [...installedLibraries(), '@img']) rmSync(join(kept, name), { recursive: true, force: true });
  rmSync(standalone, { recursive: true });
}

/** The copies that `lib/runtime/server/serve.ts` serves. They take seconds to make, so the last build's are reused. */
async function compressChunks() {
  const [folder, cache] = [join(root, '.next/static/chunks'), join(root, '.next/cache/brotli')];
  mkdirSync(cache, { recursive: true });
  const unused = new Set(readdirSync(cache));
  const compress = async (/** @type {string} */ name) => {
    const content = readFileSync(join(folder, name));
    const digest = createHash('sha256').update(content).digest('hex');
    const kept = join(cache, digest);
    if (!unused.delete(digest)) {
      writeFileSync(`${kept}.draft`, await promisify(brotliCompress)(content));
      renameSync(`${kept}.draft`, kept);
    }
    copyFileSync(kept, join(folder, `${name}.br`));
  };
  const chunks = readdirSync(folder).filter((file) => /\.(js|css)$/.test(file));
  await Promise.all(chunks.map(compress));
  for (const digest of unused) rmSync(join(cache, digest), { force: true });
}

/** The pages and route handlers, into `.next`. */
export async function buildPages() {
  console.error('Building Keyward. This happens once, and after each update.');
  run(bundledNode(), [join(root, 'node_modules/next/dist/bin/next'), 'build'], {
    env: { ...process.env, NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1' },
    stdio: ['ignore', 'pipe', 2],
  });
  replaceLinks();
  keepNextRuntime();
  await compressChunks();
}
