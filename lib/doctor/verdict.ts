export interface Verdict {
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  message: string;
}

export const ok = (message: string): Verdict => ({ status: 'ok', message });
export const warning = (message: string): Verdict => ({ status: 'warning', message });
export const failed = (message: string): Verdict => ({ status: 'failed', message });
export const skipped = (message: string): Verdict => ({ status: 'skipped', message });

/** The innermost cause, in one line. */
export function reasonOf(error: unknown): string {
  const { cause, message, code } = error as NodeJS.ErrnoException;
  return cause instanceof Error ? reasonOf(cause) : (message || String(code)).replace(/\s+/g, ' ').trim();
}
