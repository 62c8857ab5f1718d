import { existsSync, rmSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { settings } from '@/lib/platform/config';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { databaseExists, withDatabase } from '@/lib/platform/db/connect';
import { schemaVersion, shippedMigrations } from '@/lib/platform/db/migrate';
import { currentSecret, needsPreviousSecret } from '@/lib/platform/secrets/sealing-keys';
import { restoreDump, secretMustComeAlong } from '@/lib/runtime/dump/restore';
import type { Summary } from '@/lib/runtime/dump/tables';
import { writeDump } from '@/lib/runtime/dump/write';
import { type Command, command } from './command';

/** Failures of the file system become one line; anything else passes. */
const explainFile =
  (verb: string, file: string) =>
  (error: NodeJS.ErrnoException): never => {
    throw error.syscall ? new OperatorError(`Cannot ${verb} ${file} (${error.code}).`) : error;
  };

/** The file appears under its name only once it is whole and on disk. */
async function dumpTo(file: string): Promise<Summary> {
  if (existsSync(file)) throw new OperatorError(`${file} exists already: choose another name.`);
  const draft = `${file}.${process.pid}.partial`;
  const handle = await open(draft, 'wx', 0o600);
  process.on('exit', () => rmSync(draft, { force: true }));
  const summary = await writeDump(handle.createWriteStream({ flush: true }));
  await rename(draft, file);
  return summary;
}

async function openDump(file: string): Promise<Readable> {
  return file === '-' ? process.stdin : (await open(file).catch(explainFile('read', file))).createReadStream();
}

// A scheduled job that lacks the settings must fail, and not back up a new, empty instance.
const nothingToDump = (): OperatorError =>
  new OperatorError('There is nothing to back up here: give this command the same settings as the server.');

async function secretInUse(): Promise<string> {
  if (settings().previousSecret && (await needsPreviousSecret()))
    return 'the secret in KEYWARD_PREVIOUS_SECRET, since "keyward secret rotate" has not run yet';
  return settings().secret ? 'KEYWARD_SECRET' : `the secret in ${join(settings().dataDir, 'secret')}`;
}

const UNDONE = `All that happened after that moment is undone. Earlier passwords and second factors work again, people who were
disabled or deleted since are back, and keys that people made since are lost, with what apps encrypted under them.`;

const STILL_VALID = `Signing keys that were revoked since, and sessions and tokens that were ended, are valid again too. Unless Keyward has been
stopped since the backup, restore it into another empty database with --end-access, which replaces the signing keys, signs
everyone out and tells them.`;

const TO_REDO = `Then do again what administrators did since: disable and delete people, change roles and groups, and replace apps' secrets.
Keep what is left of the newer database: it has the only copy of the lost keys.`;

function aftermath(told: number | undefined): string {
  const ended = `The signing keys are new, and all sessions and tokens are ended. Addresses that the server will tell: ${told}.`;
  return [UNDONE, told === undefined ? STILL_VALID : ended, TO_REDO].join('\n\n');
}

export const dumpCommands: Command[] = [
  command({
    name: 'backup',
    summary: 'Write the whole database to a file, or to standard output with "-"',
    args: ['file'],
    standalone: true,
    async run({ args: [file = ''] }) {
      if (!databaseExists()) throw nothingToDump();
      const { summary, secret } = await withDatabase(async () => {
        if ((await schemaVersion()) === 0) throw nothingToDump();
        const secret = await secretInUse();
        const written = file === '-' ? writeDump(process.stdout) : dumpTo(file);
        return { summary: await written.catch(explainFile('write', file)), secret };
      });
      if (file === '-') return undefined;
      return {
        data: { file, ...summary },
        text: `Wrote ${summary.rows} rows to ${file}.\nIt cannot be restored without ${secret}: keep a copy of that elsewhere.`,
      };
    },
  }),
  command({
    name: 'restore',
    summary: 'Fill an empty database from a backup, or from standard input with "-"; needs its KEYWARD_SECRET',
    args: ['file'],
    flags: {
      'end-access': {
        type: 'boolean',
        help: 'For an older backup: make new signing keys, sign everyone out, and tell them',
      },
    },
    standalone: true,
    async run({ flags, args: [file = ''] }) {
      if (!currentSecret()) throw secretMustComeAlong();
      const input = await openDump(file);
      return withDatabase(async () => {
        const summary = await restoreDump(input, shippedMigrations(), { endAccess: flags['end-access'] });
        const secrets = `KEYWARD_SECRET${(await needsPreviousSecret()) ? ' and KEYWARD_PREVIOUS_SECRET' : ''}`;
        return {
          data: summary,
          text: `Restored ${summary.rows} rows, as of ${summary.created_at}.\n\n${aftermath(summary.told)}\n\nStart Keyward with this same ${secrets}.`,
        };
      });
    },
  }),
];
