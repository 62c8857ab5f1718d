import { sql } from 'drizzle-orm';

interface Statement<Result> {
  execute(values: Record<string, unknown>): Promise<Result>;
}

const isGiven = (value: unknown): boolean => value !== undefined && value !== null;

/**
 * A statement whose SQL is built once for each set of given fields. Building a write costs more than sending it.
 * `build` receives placeholders in place of the values, so it may pass them to Drizzle but not look into them.
 */
export function prepared<Input extends object, Result>(
  build: (input: Input) => { prepare(name: string): Statement<Result> },
): (input: Input) => Promise<Result> {
  const statements = new Map<string, Statement<Result>>();
  return (input) => {
    const fields = Object.entries(input);
    const shape = fields.map(([name, value]) => (isGiven(value) ? name : `${name}=${value}`)).join();
    let statement = statements.get(shape);
    if (!statement) {
      // Drizzle would encode a null that fills a placeholder as if it were a value.
      const placeholders = fields.map(([name, value]) => [name, isGiven(value) ? sql.placeholder(name) : value]);
      statement = build(Object.fromEntries(placeholders)).prepare(shape);
      statements.set(shape, statement);
    }
    return statement.execute(input as Record<string, unknown>);
  };
}
