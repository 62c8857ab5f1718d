import { createPublicKey } from 'node:crypto';
import { z } from 'zod';
import { isWebUri, suitsNativeApp } from '@/lib/clients';
import type { Client } from '@/lib/clients/schema';
import { SCOPES } from '@/lib/consent/scopes';
import { line } from '@/lib/http/fields';
import { LEVELS } from '@/lib/sessions/levels';

const UNSAFE_SCHEME = /^(javascript|data|vbscript|file|blob|about):/i;
const MOST_KEYS = 10;

const isUrl = (text: string): boolean => URL.canParse(text) && !/[\s\p{Cc}\p{Cs}]/u.test(text);

const url = z.string().trim().max(2000);

const redirectUris = z
  .array(
    url.refine((uri) => isUrl(uri) && !uri.includes('#') && !UNSAFE_SCHEME.test(uri), {
      message: 'must be an absolute URL without a fragment',
      abort: true,
    }),
  )
  .max(50)
  .overwrite((uris) => [...new Set(uris)]);

const webUrl = url.refine((uri) => isUrl(uri) && /^https?:\/\/[^/@]+(\/|$)/i.test(uri), {
  message: 'must be an http or https URL without a user name',
  abort: true,
});

/** The server calls these, and compares them in this spelling first. */
const calledUrl = webUrl
  .refine((uri) => !uri.includes('#'), 'must not have a fragment')
  .overwrite((uri) => URL.parse(uri)?.href ?? uri);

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
  .regex(/^[a-z][\w:./-]{0,99}$/i, 'must be a name such as reports:read')
  .refine((scope) => !SCOPES.some((forPeople) => forPeople === scope), 'must not be a scope that people grant');

const settings = z.strictObject({
  name: line(100),
  redirect_uris: redirectUris,
  post_logout_redirect_uris: redirectUris,
  backchannel_logout_uri: calledUrl.nullable(),
  logo_uri: calledUrl.nullable(),
  tos_uri: webUrl.nullable(),
  policy_uri: webUrl.nullable(),
  trusted: z.boolean(),
  min_acr: z.literal(LEVELS, 'must be 1, 2, 3 or 4'),
  key_group: line(100).nullable(),
  device_flow: z.boolean(),
  service_scopes: z
    .array(serviceScope)
    .max(50)
    .overwrite((scopes) => [...new Set(scopes)]),
  jwks: jwks.nullable(),
  jwks_uri: calledUrl.nullable(),
  require_par: z.boolean(),
  require_dpop: z.boolean(),
});
export type AppSettings = z.infer<typeof settings>;

export const DEFAULT_SETTINGS: Omit<AppSettings, 'name'> = {
  redirect_uris: [],
  post_logout_redirect_uris: [],
  backchannel_logout_uri: null,
  logo_uri: null,
  tos_uri: null,
  policy_uri: null,
  trusted: false,
  min_acr: 1,
  key_group: null,
  device_flow: false,
  service_scopes: [],
  jwks: null,
  jwks_uri: null,
  require_par: false,
  require_dpop: false,
};

export const appChange = settings.partial();
export type AppChange = z.infer<typeof appChange>;

export const newApp = appChange.extend({ name: settings.shape.name, public: z.boolean().optional() });
export type NewApp = z.infer<typeof newApp>;

/** The first setting that cannot go with the others, and why. */
export function contradiction(app: AppSettings, isPublic: boolean): [keyof AppSettings, string] | undefined {
  if (app.redirect_uris.length === 0 && !app.device_flow && app.service_scopes.length === 0) {
    return ['redirect_uris', 'is required, unless the app uses the device flow or has a service scope'];
  }
  const uris = [...app.redirect_uris, ...app.post_logout_redirect_uris];
  if (!uris.every(isWebUri) && !(isPublic && uris.every(suitsNativeApp))) {
    const field = app.redirect_uris.every(isWebUri) ? 'post_logout_redirect_uris' : 'redirect_uris';
    return [field, 'must be http or https, unless the app is a public native one'];
  }
  if (app.jwks && app.jwks_uri) return ['jwks_uri', 'cannot go with jwks: give one or the other'];
  if (!isPublic) return undefined;
  if (app.jwks || app.jwks_uri) return [app.jwks ? 'jwks' : 'jwks_uri', 'is not for a public app'];
  return app.service_scopes.length > 0 ? ['service_scopes', 'is not for a public app'] : undefined;
}

export const credentialsView = z.object({ client_id: z.uuid(), client_secret: z.string().nullable() });
export type Credentials = z.infer<typeof credentialsView>;

export const appView = z.object({
  client_id: z.uuid(),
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
