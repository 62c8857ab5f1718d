import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync } from 'node:zlib';
import { bundledNode, root, run } from './commands.js';

/** Loaded as their hundreds of modules, these take most of the time and memory of a start. */
const BUNDLED = ['drizzle-orm', 'jose', 'next-intl', 'zod'];

/** The HTTP server, the CLI and the key-server client, into `dist`. */
export async function buildServer() {
  const { build, stop } = await import('esbuild');
  const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  await build({
    absWorkingDir: root,
    entryPoints: { cli: 'lib/runtime/cli/index.ts', 'key-server-client': 'lib/sync/key-server/client/index.ts' },
    outdir: 'dist',
    bundle: true,
    splitting: true,
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    platform: 'node',
    format: 'esm',
    logLevel: 'error',
  });
  await stop();
  copyFileSync(join(root, 'lib/sync/key-server/client/published.d.ts'), join(root, 'dist/key-server-client.d.ts'));
}

/** Next.js reaches the packages that it does not bundle through symbolic links, which `npm pack` would drop. */
function replaceLinks() {
  const folder = join(root, '.next/node_modules');
  for (const alias of existsSync(folder) ? readdirSync(folder) : []) {
    const path = join(folder, alias);
    if (!lstatSync(path).isSymbolicLink()) throw new Error(`${path} is not a link to a package`);
    const { name } = JSON.parse(readFileSync(join(path, 'package.json'), 'utf8'));
    rmSync(path);
    mkdirSync(path);
    writeFileSync(join(path, 'package.json'), JSON.stringify({ type: 'commonjs', exports: './index.js' }));
    writeFileSync(join(path, 'index.js'), `module.exports = require(${JSON.stringify(name)});\n`);
  }
}

/** The copies that `lib/runtime/server/brotli.ts` serves. */
function compressChunks() {
  const folder = join(root, '.next/static/chunks');
  for (const name of readdirSync(folder).filter((file) => /\.(js|css)$/.test(file))) {
    writeFileSync(join(folder, `${name}.br`), brotliCompressSync(readFileSync(join(folder, name))));
  }
}

/** The pages and route handlers, into `.next`. */
export function buildPages() {
  console.error('Building Keyward. This happens once, and after each update.');
  run(bundledNode(), [join(root, 'node_modules/next/dist/bin/next'), 'build'], {
    env: { ...process.env, NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1' },
    stdio: ['ignore', 'pipe', 2],
  });
  replaceLinks();
  compressChunks();
}
