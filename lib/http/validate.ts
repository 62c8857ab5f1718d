import type { z } from 'zod';
import { ApiError, type ErrorOrigin } from './errors';

const MOST_ISSUES = 10;

/** Checks input against a schema. The refusal names each field as `required` or `malformed`. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  origin: ErrorOrigin,
): z.output<Schema> {
  const result = schema.safeParse(input, { reportInput: true });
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
