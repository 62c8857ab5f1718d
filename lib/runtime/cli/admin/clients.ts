import { claimLine, parseClaimLine } from '@/lib/admin/apps/claim-lines';
import { getApp, listApps } from '@/lib/admin/apps/find';
import { addApp, editApp, removeApp, rotateSecret } from '@/lib/admin/apps/manage';
import { appChange, appsQuery, type Credentials, type EditedAppView, groupsOf, newApp } from '@/lib/admin/apps/wire';
import { listGroups } from '@/lib/admin/people/totals';
import { OPERATOR } from '@/lib/people/roles/actor';
import { settings } from '@/lib/platform/config';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { validate } from '@/lib/platform/http/validate';
import { appParam } from '@/lib/signin/clients';
import type { ClaimRule } from '@/lib/signin/clients/schema';
import { type Command, command, type Flags, type Report, type Values } from '../command';
import { readKeys, readSecret } from './client-files';
import { fields, table } from './text';

/** A group may get its members later, so this is no refusal. But a misspelt one shuts out those who were meant. */
export async function aboutEmptyGroups(allowed: string[] = []): Promise<string[]> {
  if (allowed.length === 0) return [];
  const known = (await listGroups()).map(({ name }) => name);
  return [...new Set(allowed)]
    .filter((group) => !known.includes(group))
    .map((group) => {
      const likely = known.find((name) => name.toLowerCase() === group.toLowerCase());
      return `Nobody is in the group "${group}". ${likely ? `Did you mean "${likely}"?` : 'See: keyward group list'}`;
    });
}

const url = (help: string) => ({ type: 'string', value: 'url', help }) as const;
const toggle = (help: string) => ({ type: 'boolean', help }) as const;
const list = (value: string, help: string) =>
  ({ type: 'string', multiple: true, value, help: `${help}; repeatable` }) as const;

const SETTINGS = {
  name: { type: 'string', value: 'name', help: 'Shown to people who sign in' },
  'redirect-uri': list('url', 'Where a sign-in may return'),
  'post-logout-redirect-uri': list('url', 'Where a logout may return'),
  origin: list('origin', 'A further origin that it calls from, such as capacitor://localhost'),
  'backchannel-logout-uri': url('Where to post a logout token when a session ends'),
  'home-uri': url('Where its link on the account page leads'),
  'logo-uri': url('An image for the sign-in pages, of which the server keeps a copy'),
  'tos-uri': url('Its terms of service'),
  'policy-uri': url('Its privacy policy'),
  trusted: toggle('Skip consent, except for legal scopes'),
  'min-acr': { type: 'string', value: '1-4', help: 'The lowest level at which people may sign in' },
  'allow-group': list('group', 'Only members may use the app'),
  claim: list('name[group]=value', 'A claim for everyone, or for a group. The first that applies wins'),
  'default-scope': list('scope', 'For a request that names no known scope; openid by default'),
  'key-group': { type: 'string', value: 'name', help: 'Apps of one group get the same key' },
  'device-flow': toggle('Allow sign-in by a code typed on another device'),
  'service-scope': list('scope', 'Allow client credentials with this scope: admin, notifications or your own'),
  resource: list('url', 'An API that it may get tokens for'),
  'serves-resource': list('url', 'It is this API, and may introspect the tokens for it'),
  'secret-file': { type: 'string', value: 'file', help: 'Holds a secret of your choice, of 32 characters or more' },
  jwks: { type: 'string', value: 'file', help: 'Public keys, for private_key_jwt instead of a secret' },
  'jwks-uri': url('Where those keys are published instead'),
  'require-par': toggle('Refuse authorization requests that were not pushed'),
  'require-dpop': toggle('Issue only tokens that are bound to a key'),
  'rotate-refresh': toggle('The default. --no-rotate-refresh lets an app with a secret keep its refresh token'),
} as const satisfies Flags;

function ruleFrom(line: string): ClaimRule {
  const rule = parseClaimLine(line);
  if (rule) return rule;
  const reason = 'must be name=value or name[group]=value, where the value is text or valid JSON';
  throw new ApiError('bad_request', 'unknown', `--claim ${JSON.stringify(line)}: ${reason}`, { claims: 'malformed' });
}

/** An empty value clears its setting. */
function settingsFrom(flags: Values<typeof SETTINGS>): Record<string, unknown> {
  const orNull = (value: string | undefined) => (value === '' ? null : value);
  return {
    name: flags.name,
    redirect_uris: flags['redirect-uri']?.filter(Boolean),
    post_logout_redirect_uris: flags['post-logout-redirect-uri']?.filter(Boolean),
    origins: flags.origin?.filter(Boolean),
    home_uri: orNull(flags['home-uri']),
    backchannel_logout_uri: orNull(flags['backchannel-logout-uri']),
    logo_uri: orNull(flags['logo-uri']),
    tos_uri: orNull(flags['tos-uri']),
    policy_uri: orNull(flags['policy-uri']),
    trusted: flags.trusted,
    min_acr: flags['min-acr'] && Number(flags['min-acr']),
    allow_groups: flags['allow-group']?.filter(Boolean),
    claims: flags.claim?.filter(Boolean).map(ruleFrom),
    default_scopes: flags['default-scope']?.filter(Boolean),
    key_group: orNull(flags['key-group']),
    device_flow: flags['device-flow'],
    service_scopes: flags['service-scope']?.filter(Boolean),
    resources: flags.resource?.filter(Boolean),
    serves_resources: flags['serves-resource']?.filter(Boolean),
    client_secret: flags['secret-file'] === undefined ? undefined : readSecret(flags['secret-file']),
    jwks: flags.jwks ? readKeys(flags.jwks) : orNull(flags.jwks),
    jwks_uri: orNull(flags['jwks-uri']),
    require_par: flags['require-par'],
    require_dpop: flags['require-dpop'],
    rotate_refresh: flags['rotate-refresh'],
  };
}

const flagOf = (field: string): string =>
  field === 'client_secret' ? '--secret-file' : `--${field.replaceAll('_', '-').replace(/(?<!jwk)s$/, '')}`;

/** A refusal names the fields of the API, where the operator typed flags. */
async function namingFlags<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!isApiError(error)) throw error;
    error.message = error.message.replace(
      /(?<=^|; )([a-z_]+)(?:\.\d+(?:\.([a-z]+))?)?(?=: )/g,
      (_, field: string, member?: string) => flagOf(field) + (member ? `, its ${member}` : ''),
    );
    throw error;
  }
}

const idOf = ([id]: string[]): string => validate(appParam, { id }, 'unknown').id;

function credentialsReport(data: Credentials, logoError?: string | null): Report {
  const secret = data.client_secret ?? '(none)';
  const text = fields({ issuer: settings().url, client_id: data.client_id, client_secret: secret });
  return { data, text: logoError ? `${text}\n\nThe logo could not be fetched yet: ${logoError}` : text };
}

function appReport(data: EditedAppView): Report {
  return {
    data,
    text: fields({ ...data, claims: data.claims.map(claimLine), jwks: data.jwks && JSON.stringify(data.jwks) }),
  };
}

export const clientCommands: Command[] = [
  command({
    name: 'client add',
    setsUp: true,
    summary: 'Register an app, and print its id and secret',
    flags: {
      ...SETTINGS,
      'client-id': { type: 'string', value: 'id', help: 'An id of your choice, instead of a new UUID' },
      public: toggle('No secret, and PKCE required: for browser and native apps'),
    },
    async run({ flags }) {
      const input = { ...settingsFrom(flags), public: flags.public, client_id: flags['client-id'] };
      const credentials = await namingFlags(() => addApp(validate(newApp, input, 'unknown'), OPERATOR));
      const { view } = await getApp(credentials.client_id);
      return {
        ...credentialsReport(credentials, view.logo_error),
        warnings: await aboutEmptyGroups(groupsOf(view)),
      };
    },
  }),
  command({
    name: 'client list',
    summary: 'List the apps',
    flags: { search: { type: 'string', value: 'text', help: 'Part of a name or an id' } },
    async run({ flags }) {
      const data = (await listApps(validate(appsQuery, flags, 'unknown'))).map(({ view }) => view);
      const rows = data.map((app) => [app.client_id, app.name, app.authentication, app.redirect_uris]);
      const whenEmpty = flags.search ? 'No app matches.' : 'There are no apps yet.';
      return { data, text: table(['ID', 'NAME', 'AUTHENTICATION', 'REDIRECT URIS'], rows, whenEmpty) };
    },
  }),
  command({
    name: 'client show',
    summary: "Print an app's settings",
    args: ['id'],
    run: async ({ args }) => appReport((await getApp(idOf(args))).view),
  }),
  command({
    name: 'client edit',
    summary: "Change an app. A list is replaced whole; '' clears a setting, and --no-<flag> turns one off",
    args: ['id'],
    flags: SETTINGS,
    async run({ flags, args }) {
      const [id, change] = [idOf(args), settingsFrom(flags)];
      const view = await namingFlags(() => editApp(id, validate(appChange, change, 'unknown'), OPERATOR));
      return {
        ...appReport(view),
        warnings: await aboutEmptyGroups((flags['allow-group'] ?? flags.claim) && groupsOf(view)),
      };
    },
  }),
  command({
    name: 'client rotate-secret',
    summary: "Replace an app's secret. The old one stops working at once",
    args: ['id'],
    run: async ({ args }) => credentialsReport(await rotateSecret(idOf(args), OPERATOR)),
  }),
  command({
    name: 'client remove',
    summary: 'Remove an app, and end its tokens',
    args: ['id'],
    flags: { force: toggle('Even if people have data under its keys') },
    async run({ flags, args }) {
      await removeApp(idOf(args), flags, OPERATOR);
      return { data: { client_id: idOf(args) }, text: 'The app was removed.' };
    },
  }),
];
