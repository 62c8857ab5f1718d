import cluster from 'node:cluster';
import { constants } from 'node:os';
import { inspect, parseArgs } from 'node:util';
import { settings } from '@/lib/platform/config';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { printable } from '@/lib/platform/config/terminal';
import { settingWarnings } from '@/lib/platform/config/warnings';
import { databaseExists, disconnect } from '@/lib/platform/db/connect';
import { databaseFault, driverError } from '@/lib/platform/db/errors';
import { isApiError } from '@/lib/platform/http/errors';
import { configure, openInstance } from '@/lib/runtime/server/instance';
import manifest from '@/package.json';
import { adminCommands } from './admin';
import type { Command } from './command';
import { operationCommands } from './operations';

function table(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}

function overview(commands: Command[]): string {
  const rows = commands.map(({ name, summary }): [string, string] => [name, summary]);
  return `Usage: keyward <command> [--json] [--help]\n       keyward --version\n\n${table(rows)}\n\nSettings come from the environment, and from the file that KEYWARD_ENV_FILE names.`;
}

function usage({ name, summary, args = [], flags = {} }: Command): string {
  const rows = Object.entries(flags).map(([flag, { help, value }]): [string, string] => [
    `--${flag}${value ? ` <${value}>` : ''}`,
    help,
  ]);
  const synopsis = ['keyward', name, ...args.map((arg) => `<${arg}>`), '[options]'].join(' ');
  return `Usage: ${synopsis}\n\n${summary}\n\n${table([...rows, ['--json', 'Print the result as JSON']])}`;
}

const EXIT = { ok: 0, failed: 1, usage: 2 };
const COMMANDS: Command[] = [...operationCommands, ...adminCommands];

class UsageError extends Error {}

const print = (stream: NodeJS.WriteStream, text: string): boolean => stream.write(`${printable(text)}\n`);

function parse(command: Command, argv: string[]) {
  const options = { ...command.flags, json: { type: 'boolean' } } as const;
  try {
    const { values, positionals } = parseArgs({ args: argv, options, allowPositionals: true, allowNegative: true });
    if (positionals.length !== (command.args?.length ?? 0)) {
      throw new Error(`Expected ${command.args?.map((name) => `<${name}>`).join(' ') || 'no arguments'}`);
    }
    return { flags: values, args: positionals };
  } catch (error) {
    throw new UsageError(`${(error as Error).message.split(/\.\s/)[0]}. See: keyward ${command.name} --help`);
  }
}

function leaveNothingWhenInterrupted(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => disconnect().finally(() => process.exit(128 + constants.signals[signal])));
  }
}

/** Without the server's settings, a command would succeed on a new, empty instance and leave the real one untouched. */
function checkInstance({ standalone, setsUp }: Command): void {
  if (standalone || databaseExists()) return;
  const { dataDir } = settings();
  if (setsUp) print(process.stderr, `Creating a new instance in ${dataDir}.`);
  else
    throw new OperatorError(`There is no instance in ${dataDir}: give this command the same settings as the server.`);
}

function warn(warnings: string[] = []): void {
  for (const warning of warnings) print(process.stderr, `Warning: ${warning}`);
}

function readSettings({ name }: Command): void {
  try {
    const faults = configure();
    if (cluster.isPrimary && name === 'start') warn(faults);
  } catch (error) {
    // A setting that is missing may be one that was misspelt.
    warn(settingWarnings(process.env));
    throw error;
  }
  if (cluster.isPrimary && name !== 'doctor') warn(settingWarnings(process.env));
}

async function run(argv: string[]): Promise<number> {
  if (['--version', '-v', '-V', 'version'].includes(argv[0] ?? '')) {
    const { version } = manifest;
    print(process.stdout, argv.includes('--json') ? JSON.stringify({ version }) : version);
    return EXIT.ok;
  }
  const command = COMMANDS.find(({ name }) => name.split(' ').every((word, index) => argv[index] === word));
  if (argv.length === 0 || argv[0] === 'help' || argv.includes('--help') || argv.includes('-h')) {
    print(process.stdout, command ? usage(command) : overview(COMMANDS));
    return EXIT.ok;
  }
  if (!command) throw new UsageError(`Unknown command "${argv.slice(0, 2).join(' ')}". See: keyward --help`);

  const input = parse(command, argv.slice(command.name.split(' ').length));
  readSettings(command);
  checkInstance(command);
  if (command.name !== 'start') leaveNothingWhenInterrupted();
  const instance = command.standalone ? undefined : await openInstance();
  const report = await command.run(input).finally(instance?.close);
  if (report) print(process.stdout, input.flags.json ? JSON.stringify(report.data) : report.text);
  warn(report?.warnings);
  return report?.failed ? EXIT.failed : EXIT.ok;
}

function explain(error: unknown): number {
  const misuse = error instanceof UsageError || (isApiError(error) && error.code === 'bad_request');
  const expected = misuse || error instanceof OperatorError || isApiError(error);
  print(process.stderr, expected ? (error as Error).message : (databaseFault(error) ?? inspect(driverError(error))));
  return misuse ? EXIT.usage : EXIT.failed;
}

const code = await run(process.argv.slice(2)).catch(explain);
// Output to a pipe is asynchronous, and exiting at once would cut it short.
process.stdout.write('', () => process.exit(code));
