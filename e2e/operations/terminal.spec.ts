import manifest from '../../package.json' with { type: 'json' };
import { expect, runCli, signUp, test } from '../harness';

test('--version needs no instance, and no sound settings', async () => {
  expect(await runCli(['--version'], { PORT: 'eighty' })).toMatchObject({ status: 0, stdout: `${manifest.version}\n` });
});

test('nothing that the CLI prints can steer a terminal, and its JSON keeps its meaning', async ({ keyward }) => {
  const user = await signUp(keyward);
  const name = 'Ada\u009b2J\u202egnp.exe';
  await keyward.sql`update identities set display_name = ${name} where id = ${user.id}`;
  const runs = await Promise.all([
    keyward.cli('person', 'show', `Ada <${user.email}>`, '--json'),
    keyward.cli('person', 'show', user.email),
    keyward.cli(name),
  ]);
  for (const { stdout, stderr } of runs) expect(stdout + stderr).toMatch(/^[^\u009b\u202e]*gnp\.exe[^\u009b\u202e]*$/);
  expect(JSON.stringify(JSON.parse(runs[0].stdout))).toContain(name);
});
