import type { ParseArgsOptionsConfig, parseArgs } from 'node:util';

export type Flags = Record<string, ParseArgsOptionsConfig[string] & { help: string; value?: string }>;

export type Values<F extends Flags> = ReturnType<typeof parseArgs<{ options: F }>>['values'];

/** `data` is printed with `--json`, and `text` without. */
export interface Report {
  data: unknown;
  text: string;
  /** Printed on standard error either way. */
  warnings?: string[];
  failed?: boolean;
}

export interface Command<F extends Flags = Flags> {
  /** The words that select it, such as "client add". */
  name: string;
  summary: string;
  /** The names of its positional arguments, all required. */
  args?: string[];
  flags?: F;
  /** Unless it is `standalone`, a command runs with the database open and migrated. */
  standalone?: boolean;
  /** It may come before the first start, and make the instance. Any other would only report on an empty one. */
  setsUp?: boolean;
  run(input: { flags: Values<F>; args: string[] }): Promise<Report | undefined>;
}

export const command = <const F extends Flags>(definition: Command<F>): Command => definition as unknown as Command;
