import type { Comparison } from './comparison';
import type { Growth } from './growth';
import type { Journeys } from './journeys';
import type { Library } from './library';
import type { LoginPage } from './login-page';
import type { Operation } from './operations';

export interface Report extends Partial<Comparison> {
  login_page?: LoginPage | { skipped: string };
  journeys?: Journeys;
  library?: Library;
  growth?: Growth[];
  setup: Record<string, string | number>;
}

type Cell = string | number | undefined;

const rounded = (value: number): number => (value >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

export const asJson = (report: Report): string =>
  JSON.stringify(report, (_key, value) => (typeof value === 'number' ? rounded(value) : value), 2);

/** Markdown, so that it can go into the docs as it is. */
function table(head: string[], rows: Cell[][]): string {
  const show = (cell: Cell): string => (typeof cell === 'number' ? rounded(cell).toLocaleString('en') : (cell ?? ''));
  const lines = [head, ...rows.map((row) => row.map(show))];
  const widths = head.map((_, column) => Math.max(...lines.map((line) => line[column]?.length ?? 0)));
  const rule = widths.map((width) => '-'.repeat(width));
  return lines
    .toSpliced(1, 0, rule)
    .map((line) => `| ${widths.map((width, column) => (line[column] ?? '').padEnd(width)).join(' | ')} |`)
    .join('\n');
}

function comparisonTables({ ratios, servers }: Comparison): string[] {
  const operations = Object.keys(ratios) as Operation[];
  const standings = Object.entries(servers);
  const rates = (name: Operation): Cell[] => standings.map(([, { operations }]) => operations[name]?.per_second);
  const details = operations.flatMap((name) =>
    standings.map(([server, { operations }]) => {
      const { p50_ms, p99_ms, statements, server_cpu_ms, database_cpu_ms, peak_memory_mb } = operations[name] ?? {};
      return [name, server, p50_ms, p99_ms, statements, server_cpu_ms, database_cpu_ms, peak_memory_mb];
    }),
  );
  return [
    table(
      ['Per second', ...Object.keys(servers), 'keyward ÷ peer'],
      operations.map((name) => [name, ...rates(name), ratios[name]]),
    ),
    table(['Operation', 'Server', 'p50 ms', 'p99 ms', 'SQL', 'Server CPU ms', 'Database CPU ms', 'Peak MB'], details),
    table(
      ['Server', 'Peak resident MB', 'Ready in ms'],
      standings.map(([server, { peak_memory_mb, ready_ms }]) => [server, peak_memory_mb, ready_ms]),
    ),
  ];
}

function growthTable(growth: Growth[]): string {
  const operations = Object.keys(growth[0]?.p50_ms ?? {}) as Operation[];
  const rows = growth.map(({ identities, p50_ms, p50_ratios, scanned_tables }) => [
    identities,
    ...operations.map((name) => `${rounded(p50_ms[name] ?? 0)} (${p50_ratios[name]?.toFixed(2)}×)`),
    scanned_tables.join(', ') || 'none',
  ]);
  return table(['Identities', ...operations.map((name) => `${name} p50 ms`), 'Tables scanned'], rows);
}

function administrationTable(growth: Growth[]): string {
  const calls = Object.keys(growth[0]?.administration_ms ?? {});
  return table(
    ['Admin API, median ms', ...growth.map(({ identities }) => identities.toLocaleString('en'))],
    calls.map((call) => [call, ...growth.map(({ administration_ms }) => administration_ms[call])]),
  );
}

export function asText({ ratios, servers, login_page, journeys, library, growth, setup }: Report): string {
  return [
    ...(ratios && servers ? comparisonTables({ ratios, servers }) : []),
    ...(login_page ? [table(['Login page', ''], Object.entries(login_page))] : []),
    ...(journeys
      ? [
          table(
            ['Over a slow link', 'Round trips', 'ms'],
            Object.entries(journeys).map(([name, { round_trips, ms }]) => [name, round_trips, ms]),
          ),
        ]
      : []),
    ...Object.entries(library ?? {}).map(([name, figures]) => table([`Library: ${name}`, ''], Object.entries(figures))),
    ...(growth ? [growthTable(growth), administrationTable(growth)] : []),
    table(['Setup', ''], Object.entries(setup)),
  ].join('\n\n');
}
