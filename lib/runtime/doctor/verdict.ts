export interface Verdict {
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  message: string;
}

export const ok = (message: string): Verdict => ({ status: 'ok', message });
export const warning = (message: string): Verdict => ({ status: 'warning', message });
export const failed = (message: string): Verdict => ({ status: 'failed', message });
export const skipped = (message: string): Verdict => ({ status: 'skipped', message });
