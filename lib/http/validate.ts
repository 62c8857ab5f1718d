import { z } from 'zod';
import { ApiError, type ErrorOrigin } from './errors';

const MOST_ISSUES = 10;

/**
 * Zod compares the `length` of any value with a string's bounds, even after it has found the wrong type, and throws
 * when a caller has made that a member which converts to no number.
 */
export function tryParse<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
): z.ZodSafeParseResult<z.output<Schema>> {
  try {
    return schema.safeParse(input, { reportInput: true });
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof RangeError)) throw error;
    return z.never('holds a value of the wrong type').safeParse(input, { reportInput: true });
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
