import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '../..');

test('only the gate makes a lock', () => {
  const makers = ['app', 'lib']
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => `${folder}/${file}`))
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file))
    .filter((file) => /\bas (Locked|Steady)(Session|Owner)?\b/.test(readFileSync(join(ROOT, file), 'utf8')));
  expect(makers.sort()).toEqual(['lib/people/gate/index.ts', 'lib/people/locked.ts']);
});

test('a write that goes round the gate, or upgrades a shared lock, fails the type check', { timeout: 120_000 }, () => {
  const folder = mkdtempSync(join(ROOT, 'node_modules/.gate-'));
  const lines = [
    "import { changeOwnAccount, keepOwnSteady } from '@/lib/people/gate';",
    "import { endSession, type Session } from '@/lib/people/sessions';",
    'export const through = (session: Session) => changeOwnAccount(session, ({ person }) => endSession(person, session.id));',
    'export const round = (session: Session) => endSession(session.person, session.id);',
    'export const upgraded = (session: Session) => keepOwnSteady(session, (owner) => endSession(owner, session.id));',
  ];
  writeFileSync(join(folder, 'writes.ts'), lines.join('\n'));
  const config = {
    extends: '../../tsconfig.json',
    compilerOptions: { incremental: false },
    include: [],
    files: ['writes.ts'],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const { stdout } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), ['-p', folder], { encoding: 'utf8' });
  rmSync(folder, { recursive: true });
  expect([...stdout.matchAll(/writes\.ts\((\d+),\d+\): error TS2345/g)].map(([, line]) => Number(line))).toEqual([
    4, 5,
  ]);
});
