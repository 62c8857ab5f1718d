import type { Logger } from 'pino';
import type { Settings } from './settings';
import { slot } from './shared';

export const settingsSlot = slot<Settings>('settings');
export const logSlot = slot<Logger>('log');

export const settings: () => Settings = settingsSlot.get;
export const log: () => Logger = logSlot.get;

/** An absolute URL on the public origin. Query values that are undefined are left out. */
export function publicUrl(path: string, query: Record<string, string | undefined> = {}): string {
  const url = new URL(path, settings().url);
  for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, value);
  return url.href;
}
