import { z } from 'zod';
import { ApiError, type ErrorOrigin } from './errors';

const MOST_ISSUES = 10;
const MOST_DEPTH = 32;

const isDeeperThan = (levels: number, value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (levels === 0 || Object.values(value).some((member) => isDeeperThan(levels - 1, member)));

/** `safeParse` for what a caller sent. JSON.parse takes any depth, but code that walks the result runs out of stack. */
export function tryParse<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.ZodSafeParseResult<z.output<Schema>> {
  const failure = (message: string) => z.never(message).safeParse(input, { reportInput: true });
  if (isDeeperThan(MOST_DEPTH, input)) return failure(`is nested more than ${MOST_DEPTH} levels deep`);
  try {
    return schema.safeParse(input, { reportInput: true });
  } catch (error) {
    // Zod compares the `length` of a non-string with a string's bounds, and `{"toString": 0}` converts to no number.
    if (error instanceof TypeError) return failure('holds a value of the wrong type');
    throw error;
  }
}

/** Checks input against a schema. The refusal names each field as `required` or `malformed`. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  origin: ErrorOrigin,
): z.output<Schema> {
  const result = tryParse(schema, input);
  if (result.success) return result.data;

  const problems = result.error.issues.slice(0, MOST_ISSUES).map(({ path, input: value, message }) => {
    const missing = value === undefined || value === null || value === '';
    return {
      field: path.findLast((key) => typeof key === 'string') ?? origin,
      verdict: missing ? 'required' : 'malformed',
      text: `${path.join('.') || origin}: ${missing ? 'is required' : message}`,
    };
  });
  const details = Object.fromEntries(problems.map(({ field, verdict }) => [field, verdict]));
  throw new ApiError('bad_request', origin, problems.map(({ text }) => text).join('; '), details);
}
