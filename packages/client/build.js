// Builds `dist` with the tools of the repository's root. `npm pack` runs it.
import { execSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const here = fileURLToPath(new URL('.', import.meta.url));
const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');

rmSync(new URL('dist', import.meta.url), { recursive: true, force: true });
execSync('tsc', { cwd: here, stdio: 'inherit' });

const bundled = Object.keys(JSON.parse(read('package.json')).dependencies);
const notices = bundled.map((name) => `${name}: ${read(`../../node_modules/${name}/LICENSE.md`).match(/Copyright.*/)}`);
await build({
  absWorkingDir: here,
  entryPoints: { standalone: 'src/index.ts' },
  outdir: 'dist',
  bundle: true,
  minify: true,
  format: 'esm',
  banner: { js: `/*! @keyward/client, with ${notices.join('; ')}. All under the MIT licence. */` },
});
