// `npm run bench`: installs and builds what is needed, the peer's packages included, then runs the benchmark.
import { join } from 'node:path';
import { bundledNode, root, run } from './commands.js';
import { install, prepare } from './prepare.js';

// The library's part starts no server, and bundles its cases from their source.
if (/--parts[ =]library( |$)/.test(process.argv.join(' '))) install(root);
else await prepare({ pages: true });
install(join(root, 'bench/peer'));

const { build } = await import('esbuild');
await build({
  absWorkingDir: root,
  entryPoints: { main: 'bench/main.ts', 'bare-engine': 'bench/servers/bare-engine.ts' },
  outdir: 'bench/dist',
  bundle: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  logLevel: 'error',
});
run(bundledNode(), [join(root, 'bench/dist/main.js'), ...process.argv.slice(2)], { stdio: 'inherit' });
