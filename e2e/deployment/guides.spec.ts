// The apps of two guides, from the packed tarballs, each with its own Playwright tests on two workers and one Keyward.
import { copyFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { freePort, ROOT, scratchFolder } from '../harness';
import { codeBlocks } from '../harness/docs';
import { shell } from './programs';

const TOOLS = '@playwright/test @types/node @types/react next next-auth react react-dom typescript'.split(' ');

const test = base.extend({
  /** A CommonJS project, as Playwright and Next.js make them, with all that both guides install. */
  installed: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const [folder, copy] = [scratchFolder(), scratchFolder()];
      // Packing builds the library in its folder, as another test may be doing.
      cpSync(join(ROOT, 'packages/client'), join(copy, 'packages/client'), {
        recursive: true,
        filter: (path) => !path.endsWith('client/dist'),
      });
      symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
      await Promise.all(
        [ROOT, join(copy, 'packages/client')].map((from) => shell(`npm pack --pack-destination "${folder}"`, from)),
      );
      const { devDependencies: versions, allowScripts } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
      const dependencies = Object.fromEntries(TOOLS.map((name) => [name, versions[name]]));
      writeFileSync(join(folder, 'package.json'), JSON.stringify({ dependencies, allowScripts }));
      await shell('npm install --no-audit --no-fund ./*.tgz', folder);
      await use(folder);
      for (const used of [folder, copy]) rmSync(used, { recursive: true, force: true });
    },
    { scope: 'worker', timeout: 600_000 },
  ],
});

test.describe.configure({ mode: 'default', timeout: 600_000 });

/** Saves each block that begins with its file's name, with free ports in place of the guide's. */
async function saveGuide(page, project) {
  const ports = { 3000: await freePort(), 8080: await freePort() };
  for (const code of ['ini', 'js', 'ts', 'tsx'].flatMap((language) => codeBlocks(page, language))) {
    const file = join(project, code.match(/^(?:\/\/|#) (\S+)\n/)[1]);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(
      file,
      code.replace(/\b(3000|8080)\b/g, (port) => ports[port]),
    );
  }
}

/** With this machine's browser, and without the variables by which Playwright knows that it is in a worker. */
async function runTests(project, launchOptions) {
  const config = `import guide from './playwright.config';
    export default { ...guide, use: { ...guide.use, launchOptions: ${JSON.stringify(launchOptions)} } };`;
  writeFileSync(join(project, 'here.config.ts'), config);
  const line = 'env -i PATH="$PATH" HOME="$HOME" NEXT_TELEMETRY_DISABLED=1 npx playwright test -c here.config.ts';
  const { stdout } = await shell(`${line} --reporter list`, project).catch((error) => {
    throw new Error(error.message + error.stdout);
  });
  console.log(stdout);
  return stdout;
}

test("the test kit's guide passes its tests", async ({ installed, launchOptions }) => {
  const project = join(installed, 'my app');
  await saveGuide('testing-your-app.md', project);
  await shell('npx tsc --noEmit --strict --skipLibCheck --module nodenext --types node *.ts', project);
  expect(await runTests(project, launchOptions)).toMatch(/using 2 workers.*\b2 passed/s);
});

test("the Next.js guide's app builds, passes its tests, and keeps and ends sessions", async ({
  installed,
  launchOptions,
}) => {
  const project = join(installed, 'next');
  await saveGuide('next-js.md', project);
  copyFileSync(join(import.meta.dirname, 'next-sessions.ts'), join(project, 'sessions.spec.mts'));
  expect(await runTests(project, launchOptions)).toMatch(/using 2 workers.*\b4 passed/s);
});
