export const MOST_DEPTH = 8;

/** Whether PostgreSQL can read it as JSON, where it takes neither NUL nor half a surrogate pair. */
export function isStorable(value: unknown, depth = 0): boolean {
  if (typeof value === 'string') return value.isWellFormed() && !value.includes('\0');
  if (typeof value !== 'object' || value === null) return true;
  return (
    depth < MOST_DEPTH && Object.entries(value).every((entry) => entry.every((part) => isStorable(part, depth + 1)))
  );
}
