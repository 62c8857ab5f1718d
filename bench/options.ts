import { parseArgs } from 'node:util';
import { z } from 'zod';
import { CASES } from './library';
import { OPERATIONS, type Operation } from './operations';

export const USAGE = `Usage: npm run -s bench -- [options]

  --json             Print only JSON
  --parts LIST       Of comparison, login-page, journeys, library and growth (default: the first four)
  --operations LIST  Of ${Object.keys(OPERATIONS).join(', ')} (default: all)
  --cases LIST       Of the library's ${CASES.join(', ')} (default: all)
  --profile FOLDER   Writes a CPU profile of each of those cases there
  --rounds N         Timed rounds for each server and operation (default: 5)
  --seconds N        The length of a round (default: 2)
  --concurrency N    Operations under way at once (default: 16)
  --users N          People signed up on each server of the comparison (default: 200)
  --sizes LIST       Identities in each database of the growth check (default: 1000,100000,1000000)`;

const count = (max: number) => z.coerce.number<string>().int().min(1).max(max);

const listOf = <Item extends z.ZodType<unknown, string>>(item: Item) =>
  z
    .string()
    .transform((text) => text.split(',') as z.input<Item>[])
    .pipe(z.array(item));

const operations = Object.keys(OPERATIONS) as Operation[];

const values = z.object({
  parts: listOf(z.enum(['comparison', 'login-page', 'journeys', 'library', 'growth'])).default([
    'comparison',
    'login-page',
    'journeys',
    'library',
  ]),
  cases: listOf(z.enum(CASES)).default(CASES),
  profile: z.string().optional(),
  operations: listOf(z.enum(operations)).default(operations),
  rounds: count(100).default(5),
  seconds: z.coerce.number().positive().max(60).default(2),
  concurrency: count(256).default(16),
  users: count(10_000).default(200),
  sizes: listOf(count(10_000_000)).default([1000, 100_000, 1_000_000]),
});

export type Options = z.infer<typeof values> & { json: boolean; help: boolean };

export function parseOptions(args: string[]): Options {
  const withValues = Object.fromEntries(Object.keys(values.shape).map((name) => [name, { type: 'string' } as const]));
  const options = { ...withValues, json: { type: 'boolean' }, help: { type: 'boolean' } } as const;
  const given = parseArgs({ args, options }).values;
  const { data, error } = values.safeParse(given);
  if (error) throw new Error(`--${String(error.issues[0]?.path[0])}: ${error.issues[0]?.message}`);
  // npm keeps for itself a `--json` that comes before `--`.
  return { ...data, json: Boolean(given.json) || process.env.npm_config_json === 'true', help: Boolean(given.help) };
}
