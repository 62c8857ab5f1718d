import type { Command } from './command';

function table(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}

export function overview(commands: Command[]): string {
  const rows = commands.map(({ name, summary }): [string, string] => [name, summary]);
  return `Usage: keyward <command> [--json] [--help]\n       keyward --version\n\n${table(rows)}\n\nSettings come from the environment, and from the file that KEYWARD_ENV_FILE names.`;
}

export function usage({ name, summary, args = [], flags = {} }: Command): string {
  const rows = Object.entries(flags).map(([flag, { help, value }]): [string, string] => [
    `--${flag}${value ? ` <${value}>` : ''}`,
    help,
  ]);
  const synopsis = ['keyward', name, ...args.map((arg) => `<${arg}>`), '[options]'].join(' ');
  return `Usage: ${synopsis}\n\n${summary}\n\n${table([...rows, ['--json', 'Print the result as JSON']])}`;
}
