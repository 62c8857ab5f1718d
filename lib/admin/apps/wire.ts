import { createPublicKey } from 'node:crypto';
import { z } from 'zod';
import { anyGroupName } from '@/lib/people/identities/groups';
import { LEVELS } from '@/lib/people/sessions/levels';
import { line, uuid } from '@/lib/platform/http/fields';
import { clientId, isWebUri } from '@/lib/signin/clients';
import { BUILT_IN_IDS } from '@/lib/signin/clients/built-in';
import type { Client } from '@/lib/signin/clients/schema';
import { needsVault, SCOPES } from '@/lib/signin/consent/scopes';
import { claimRules } from './claims';
import { calledUrl, origin, redirectUri, resourceUri, webUrl } from './uris';

const MOST_KEYS = 10;
const SHORTEST_SECRET = 32;

const listOf = <Item extends z.ZodType<string>>(item: Item) =>
  z
    .array(item)
    .max(50)
    .overwrite((items) => [...new Set(items)]);

const publicKey = z
  .looseObject({
    d: z.never().optional(),
    use: z.literal('sig').optional(),
    kid: z.string().min(1).optional(),
    alg: z.string().min(1).optional(),
  })
  .refine((key) => {
    try {
      const { asymmetricKeyType: type, asymmetricKeyDetails: details } = createPublicKey({ format: 'jwk', key });
      return type === 'ed25519' || details?.namedCurve === 'prime256v1' || Number(details?.modulusLength) >= 2048;
    } catch {
      return false;
    }
  });

const keySet = z.object({ keys: z.array(publicKey).min(1).max(MOST_KEYS) });

/** Only what a signature check reads is kept, so that no stray private parameter is ever stored. */
const KEY_MEMBERS = ['kty', 'crv', 'x', 'y', 'n', 'e', 'kid', 'alg', 'use'];

const jwks = z
  .record(z.string(), z.unknown())
  .refine((set) => keySet.safeParse(set).success, {
    message: `must be {"keys": [...]} with 1 to ${MOST_KEYS} public signing keys: P-256, Ed25519, or RSA of 2048 bits or more`,
    abort: true,
  })
  .transform((set): NonNullable<Client['jwks']> => {
    const trimmed = (key: object) => Object.entries(key).filter(([member]) => KEY_MEMBERS.includes(member));
    return { keys: keySet.parse(set).keys.map((key) => Object.fromEntries(trimmed(key))) };
  });

const serviceScope = z
  .string()
  .trim()
  .regex(/^[a-z][\w:./-]{0,99}$/i, 'must be a name such as reports:read')
  .refine((scope) => !SCOPES.some((forPeople) => forPeople === scope), 'must not be a scope that people grant');

/** A key needs parameters of its own, so a request that names no scope cannot get one. */
const DEFAULT_SCOPES = SCOPES.filter((scope) => !needsVault(scope));

const settings = z.strictObject({
  name: line(100),
  redirect_uris: listOf(redirectUri),
  post_logout_redirect_uris: listOf(redirectUri),
  origins: listOf(origin),
  backchannel_logout_uri: calledUrl.nullable(),
  home_uri: webUrl.nullable(),
  logo_uri: calledUrl.nullable(),
  tos_uri: webUrl.nullable(),
  policy_uri: webUrl.nullable(),
  trusted: z.boolean(),
  min_acr: z.literal(LEVELS, 'must be 1, 2, 3 or 4'),
  allow_groups: listOf(anyGroupName).overwrite((names) => names.toSorted()),
  claims: claimRules,
  default_scopes: listOf(z.enum(DEFAULT_SCOPES, `must be one of ${DEFAULT_SCOPES.join(', ')}`)),
  key_group: line(100).nullable(),
  device_flow: z.boolean(),
  service_scopes: listOf(serviceScope),
  resources: listOf(resourceUri),
  serves_resources: listOf(resourceUri),
  jwks: jwks.nullable(),
  jwks_uri: calledUrl.nullable(),
  require_par: z.boolean(),
  require_dpop: z.boolean(),
  rotate_refresh: z.boolean(),
});
export type AppSettings = z.infer<typeof settings>;

export const DEFAULT_SETTINGS: Omit<AppSettings, 'name'> = {
  redirect_uris: [],
  post_logout_redirect_uris: [],
  origins: [],
  backchannel_logout_uri: null,
  home_uri: null,
  logo_uri: null,
  tos_uri: null,
  policy_uri: null,
  trusted: false,
  min_acr: 1,
  allow_groups: [],
  claims: [],
  default_scopes: [],
  key_group: null,
  device_flow: false,
  service_scopes: [],
  resources: [],
  serves_resources: [],
  jwks: null,
  jwks_uri: null,
  require_par: false,
  require_dpop: false,
  rotate_refresh: true,
};

/** Visible ASCII is what HTTP Basic can carry (RFC 6749, appendix A.2). */
const chosenSecret = z
  .string()
  .trim()
  .min(SHORTEST_SECRET, `is too short: a secret needs ${SHORTEST_SECRET} characters or more`)
  .max(512)
  .regex(/^[!-~]*$/, 'must be ASCII letters, digits and punctuation, without spaces');

// /admin/apps/new is a page.
const RESERVED_IDS = [...BUILT_IN_IDS, 'new'];

const chosenId = z
  .string()
  .trim()
  .refine((id) => !uuid.safeParse(id).success || id === id.toLowerCase(), 'must be in lower case if it is a UUID')
  .refine((id) => !RESERVED_IDS.includes(id), 'is reserved')
  .pipe(clientId);

export const appChange = settings.extend({ client_secret: chosenSecret }).partial();
export type AppChange = z.infer<typeof appChange>;

export const newApp = appChange.extend({
  name: settings.shape.name,
  public: z.boolean().optional(),
  client_id: chosenId.optional(),
});
export type NewApp = z.infer<typeof newApp>;

/** The first setting that cannot go with the others, and why. */
export function contradiction(app: AppSettings & AppChange, isPublic: boolean): [keyof AppChange, string] | undefined {
  if (!app.device_flow && [app.redirect_uris, app.service_scopes, app.serves_resources].flat().length === 0) {
    return [
      'redirect_uris',
      'is required, unless the app uses the device flow, has a service scope or serves a resource',
    ];
  }
  if (app.jwks && app.jwks_uri) return ['jwks_uri', 'cannot go with jwks: give one or the other'];
  if (app.client_secret && (app.jwks || app.jwks_uri)) return ['client_secret', 'is not for an app with public keys'];
  // An app with a scheme of its own runs on people's devices, where its secret is no secret (RFC 9700, section 4.14.2).
  if (!app.rotate_refresh && (isPublic || !app.redirect_uris.every(isWebUri))) {
    return ['rotate_refresh', 'can be off only for an app that is not public, and redirects only to http or https'];
  }
  const needingCredentials = ['jwks', 'jwks_uri', 'client_secret', 'service_scopes', 'serves_resources'] as const;
  const field = needingCredentials.find((name) => isPublic && [app[name] ?? []].flat().length > 0);
  return field && [field, 'is not for a public app'];
}

/** The groups that an app's admission and claims depend on. */
export const groupsOf = ({ allow_groups = [], claims = [] }: Pick<AppChange, 'allow_groups' | 'claims'>): string[] => [
  ...new Set([...allow_groups, ...claims.flatMap(({ group }) => group ?? [])]),
];

export const appsQuery = z.object({
  search: line(254).optional().describe("Part of an app's name or id."),
  offset: z.coerce.number().int().min(0).max(1e9).optional(),
  limit: z.coerce.number().int().min(1).max(500).optional().describe('Absent gives all.'),
});
export type AppsQuery = z.infer<typeof appsQuery>;

export const credentialsView = z.object({ client_id: z.string(), client_secret: z.string().nullable() });
export type Credentials = z.infer<typeof credentialsView>;

export const appView = z.object({
  client_id: z.string(),
  ...settings.shape,
  jwks: z.object({ keys: z.array(z.record(z.string(), z.unknown())) }).nullable(),
  authentication: z.enum(['secret', 'private_key_jwt', 'none']),
  logo_error: z.string().nullable(),
  /** How many people's keys it was given. */
  key_holders: z.int(),
  created_at: z.iso.datetime(),
});
export type AppView = z.infer<typeof appView>;

/** `client_secret` is there when the change took the app's keys away, and so gave it a secret. */
export const editedAppView = appView.extend({ client_secret: z.string().optional() });
export type EditedAppView = z.infer<typeof editedAppView>;
