import { claimLine, parseClaimLine } from '@/lib/admin/apps/claim-lines';
import type { AppSettings, NewApp } from '@/lib/admin/apps/wire';

/** The settings as a form's controls hold them. */
export type FormValues = {
  [Name in keyof AppSettings]: AppSettings[Name] extends boolean ? boolean : string;
} & { kind: 'server' | 'public'; client_id: string; client_secret: string };

const SCOPE_LISTS = ['service_scopes', 'default_scopes'];
const LISTS = [
  'redirect_uris',
  'post_logout_redirect_uris',
  'origins',
  'resources',
  'serves_resources',
  ...SCOPE_LISTS,
];
/** Left empty, they are made by the server, or stay as they are. */
const CREDENTIALS = { client_id: '', client_secret: '' };

export function toForm(settings: AppSettings): FormValues {
  const entries = Object.entries(settings).map(([name, value]) => {
    if (typeof value === 'boolean') return [name, value];
    if (name === 'claims') return [name, settings.claims.map(claimLine).join('\n')];
    if (Array.isArray(value)) return [name, value.join(SCOPE_LISTS.includes(name) ? ' ' : '\n')];
    return [name, name === 'jwks' && value ? JSON.stringify(value, null, 2) : String(value ?? '')];
  });
  return { ...Object.fromEntries(entries), ...CREDENTIALS, kind: 'server' };
}

/** Text that is no JSON goes as it is, for the server to refuse along with any other fault. */
function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function fromForm(values: Partial<FormValues>): Partial<NewApp> {
  const entries = Object.entries(values).map(([name, value]) => {
    if (typeof value === 'boolean') return [name, value];
    if (name === 'kind') return ['public', value === 'public'];
    if (name === 'min_acr') return [name, Number(value)];
    if (LISTS.includes(name)) return [name, value.split(/\s+/).filter(Boolean)];
    // A group's name may have spaces.
    const lines = value.split('\n').filter((line) => line.trim());
    if (name === 'allow_groups') return [name, lines.map((line) => line.normalize('NFC').trim())];
    if (name === 'claims') return [name, lines.map((line) => parseClaimLine(line) ?? line)];
    if (value.trim() === '') return [name, name in CREDENTIALS ? undefined : null];
    return [name, name === 'jwks' ? jsonOrText(value) : value];
  });
  return Object.fromEntries(entries);
}

type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

const controlsOf = (form: HTMLFormElement): Control[] => [...form.querySelectorAll<Control>('[name]')];

export function readForm(form: HTMLFormElement): Partial<FormValues> {
  return Object.fromEntries(
    controlsOf(form).map((control) => [
      control.name,
      'checked' in control && control.type === 'checkbox' ? control.checked : control.value,
    ]),
  );
}

export function fillForm(form: HTMLFormElement, values: Partial<FormValues>): void {
  for (const control of controlsOf(form)) {
    const value = values[control.name as keyof FormValues];
    if (value !== undefined) Object.assign(control, typeof value === 'boolean' ? { checked: value } : { value });
  }
}

/** A change that was made on a page which showed `shown`. Entries that others have added or removed since stay so. */
export function onTopOf(present: AppSettings, shown: AppSettings, change: Partial<NewApp>): Partial<NewApp> {
  const entries = Object.entries(change).map(([name, value]) => {
    if (![...LISTS, 'allow_groups'].includes(name)) return [name, value];
    const list = name as 'origins';
    const [typed, before] = [value as string[], shown[list]];
    const kept = typed.filter((entry) => present[list].includes(entry) || !before.includes(entry));
    return [name, [...kept, ...present[list].filter((entry) => !before.includes(entry))]];
  });
  return Object.fromEntries(entries);
}

export const scopeToAskFor = (app: Partial<AppSettings>): string =>
  app.redirect_uris?.length || app.device_flow ? 'openid email profile' : (app.service_scopes ?? []).join(' ');
