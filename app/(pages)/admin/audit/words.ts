import { claimLine } from '@/lib/admin/apps/claim-lines';
import type { EventView } from '@/lib/admin/audit-log';
import { isolate } from '@/lib/platform/i18n/isolate';
import type { ClaimRule } from '@/lib/signin/clients/schema';

/** A translator of the namespace `admin`, for keys that come from the data. */
export interface AnyKey {
  (key: string): string;
  has(key: string): boolean;
}

/** These hold several words with spaces between them. */
const SPACED = ['amr', 'scope'];

/** An app's settings have their labels on its page. A name from a later version stays as it is. */
function labelOf(t: AnyKey, name: string): string {
  const isToggle = t.has(`form.${name}`) && !t.has(`form.${name}.label`);
  const key = [`audit.details.${name}`, isToggle ? `form.${name}` : `form.${name}.label`].find((one) => t.has(one));
  return key ? t(key) : name;
}

/** An app's settings are recorded as JSON, unless they are text. */
function itemsIn(name: string, value: string): unknown[] {
  if (SPACED.includes(name)) return value.split(' ');
  try {
    return /^(\[|(true|false|null)$)/.test(value) ? [JSON.parse(value) ?? []].flat() : [value];
  } catch {
    return [value];
  }
}

function wordsFor(t: AnyKey, name: string, value: string): string {
  const words = itemsIn(name, value).map((item) => {
    if (typeof item === 'boolean') return t(item ? 'audit.yes' : 'audit.no');
    if (typeof item !== 'string') return name === 'claims' ? claimLine(item as ClaimRule) : JSON.stringify(item);
    const key = `audit.values.${name}.${item}`;
    return /^[a-z_-]+$/.test(item) && !(item in Object.prototype) && t.has(key) ? t(key) : isolate(item);
  });
  return words.join(', ') || t('audit.nothing');
}

/** An event's details as labels and values in the reader's language. An old value stands with its new one. */
export function detailsInWords(
  t: AnyKey,
  { details }: Pick<EventView, 'details'>,
  said: Set<string>,
): [string, string][] {
  const { changed = '', ...values } = details ?? {};
  if (changed.split(' ').includes('client_secret')) values.client_secret = 'true';
  return Object.entries(values).flatMap(([name, value]): [string, string][] => {
    const before = values[`${name}_before`];
    if (name.endsWith('_before') || (before === undefined && (said.has(value) || (value === '' && name !== 'groups'))))
      return [];
    const states = [...(before === undefined ? [] : [before]), value];
    return [[labelOf(t, name), states.map((state) => wordsFor(t, name, state)).join(' → ')]];
  });
}
