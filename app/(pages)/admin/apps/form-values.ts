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
    if (name === 'allow_groups') return [name, value.split('\n').filter((line) => line.trim())];
    if (value.trim() === '') return [name, name in CREDENTIALS ? undefined : null];
    return [name, name === 'jwks' ? jsonOrText(value) : value];
  });
  return Object.fromEntries(entries);
}

export const scopeToAskFor = (app: Partial<AppSettings>): string =>
  app.redirect_uris?.length || app.device_flow ? 'openid email profile' : (app.service_scopes ?? []).join(' ');
