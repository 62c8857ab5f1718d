// Builds `dist` with the tools of the repository's root. `npm pack` runs it. Each file of `src` becomes one of `dist`,
// and `exports` in package.json names the entry points.
import { execSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const here = fileURLToPath(new URL('.', import.meta.url));
const dist = process.argv[2] ?? join(here, 'dist');

/** For pages without a bundler: each has all that it imports in one file, but for the fallback. */
const STANDALONE = {
  standalone: 'src/index.ts',
  'standalone-spaces': 'src/spaces.ts',
  'standalone-curves-fallback': 'src/curves-fallback.ts',
};

/** @type {import('esbuild').Plugin} */
const fallbackApart = {
  name: 'fallback apart',
  setup: ({ onResolve }) =>
    onResolve({ filter: /curves-fallback/ }, ({ kind }) =>
      kind === 'dynamic-import' ? { path: './standalone-curves-fallback.js', external: true } : undefined,
    ),
};

/** @param {string} folder */
function noticeOf(folder) {
  const licence = readdirSync(join(here, folder)).find((name) => /^licen[cs]e/i.test(name));
  const copyright = readFileSync(join(here, folder, licence), 'utf8').match(/Copyright.*/);
  return `${folder.split('node_modules/').at(-1)}: ${copyright}`;
}

rmSync(dist, { recursive: true, force: true });
execSync(`tsc --outDir "${dist}"`, { cwd: here, stdio: 'inherit' });

for (const [name, entry] of Object.entries(STANDALONE)) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: here,
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format: 'esm',
    plugins: [fallbackApart],
    metafile: true,
    write: false,
  });
  const folders = Object.keys(metafile.inputs).flatMap(
    (path) => path.match(/.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
  );
  const notices = [...new Set(folders)].map(noticeOf);
  const banner = `/*! ${['@keyward/client', ...notices].join('; with ')}. All under the MIT licence. */`;
  writeFileSync(join(dist, `${name}.js`), `${banner}\n${outputFiles[0].text}`);
}
