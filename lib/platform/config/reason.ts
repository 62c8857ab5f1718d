/** The innermost cause of a failure, in one short line. `fetch` itself says only that it failed. */
export function reasonOf(error: unknown): string {
  const { cause, message, code } = error as NodeJS.ErrnoException;
  if (cause instanceof Error) return reasonOf(cause);
  return (message || String(code)).replace(/\s+/g, ' ').trim().slice(0, 200);
}
