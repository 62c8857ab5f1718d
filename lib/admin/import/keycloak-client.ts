import { z } from 'zod';
import { validate } from '@/lib/platform/http/validate';
import { calledUrl, origin, redirectUri } from '../apps/uris';
import { type NewApp, newApp } from '../apps/wire';
import { quoted, Unfit } from './values';

const OWN_IDS = [
  'account',
  'account-console',
  'admin-cli',
  'admin-permissions',
  'broker',
  'realm-management',
  'security-admin-console',
];

const text = z.string().trim().nullish();
const flag = z.boolean().nullish();
const texts = z.array(z.string().trim()).nullish();

const keycloakClient = z.object({
  clientId: z.string().trim(),
  name: text,
  enabled: flag,
  protocol: text,
  bearerOnly: flag,
  publicClient: flag,
  standardFlowEnabled: flag,
  serviceAccountsEnabled: flag,
  clientAuthenticatorType: text,
  secret: text,
  rootUrl: text,
  redirectUris: texts,
  webOrigins: texts,
  attributes: z.record(z.string(), z.coerce.string()).nullish(),
});
type KeycloakClient = z.infer<typeof keycloakClient>;

/** The master realm also has one for each realm, which stands for it. */
export function isKeycloaksOwn(json: unknown): boolean {
  const { clientId, bearerOnly } = Object(json);
  return typeof clientId === 'string' && (OWN_IDS.includes(clientId) || (bearerOnly && clientId.endsWith('-realm')));
}

function credentialsOf({
  publicClient,
  clientAuthenticatorType: type,
  secret,
  attributes,
}: KeycloakClient): Partial<NewApp> {
  if (publicClient) return { public: true };
  if (type === 'client-jwt' && attributes?.['use.jwks.url'] === 'true')
    return { jwks_uri: attributes['jwks.url'] ?? '' };
  if (type && type !== 'client-secret') throw new Unfit(`it authenticates by ${quoted(type)}, which is not imported`);
  if (!secret || /^\*+$|^\$\{.*\}$/.test(secret)) {
    throw new Unfit("its secret is not in the file: Keycloak's admin console hides it, and kc.sh export does not");
  }
  return { client_secret: secret };
}

/** Throws `Unfit` or a refusal for an app that is left out, and calls `warn` for a detail that is. */
export function readClient(json: unknown, warn: (reason: string) => void): NewApp & { client_id: string } {
  const client = validate(keycloakClient, json, 'body');
  const attributes = client.attributes ?? {};
  const deviceFlow = attributes['oauth2.device.authorization.grant.enabled'] === 'true';
  if (client.enabled === false) throw new Unfit('it is disabled');
  if (client.protocol && client.protocol !== 'openid-connect') throw new Unfit('it does not use OpenID Connect');
  if (client.bearerOnly || (client.standardFlowEnabled === false && !deviceFlow)) {
    throw new Unfit('it signs nobody in with the code flow or the device flow');
  }

  const absolute = (uri: string): string =>
    uri.startsWith('/') ? (client.rootUrl ?? '').replace(/\/$/, '') + uri : uri;
  const redirects =
    client.standardFlowEnabled === false ? [] : (client.redirectUris ?? []).filter(Boolean).map(absolute);
  for (const uri of redirects) {
    const [issue] = redirectUri.safeParse(uri).error?.issues ?? [];
    if (issue) throw new Unfit(`its redirect URI ${quoted(uri)} ${issue.message}`);
  }

  // In Keycloak's lists "+" stands for the redirect URIs, and "-" for none.
  const usable = (what: string, schema: z.ZodType<string>, uris: string[]): string[] =>
    uris.filter((uri) => {
      if (['', '+', '-'].includes(uri)) return false;
      const [issue] = schema.safeParse(uri).error?.issues ?? [];
      if (issue) warn(`its ${what} ${quoted(uri)} is left out: it ${issue.message}`);
      return !issue;
    });
  const afterLogout = (attributes['post.logout.redirect.uris'] ?? '')
    .split('##')
    .flatMap((uri) => (uri === '+' ? redirects : absolute(uri)));
  if (client.serviceAccountsEnabled) warn('its service account is left out: give it a --service-scope if it needs one');

  const app = {
    client_id: client.clientId,
    // A name such as ${client_wiki} is a key into Keycloak's translations.
    name: client.name && !client.name.startsWith('${') ? client.name : client.clientId,
    redirect_uris: redirects,
    post_logout_redirect_uris: usable('post-logout URI', redirectUri, afterLogout),
    origins: usable('web origin', origin, client.webOrigins ?? []),
    backchannel_logout_uri: usable('logout URL', calledUrl, [absolute(attributes['backchannel.logout.url'] ?? '')])[0],
    device_flow: deviceFlow,
    ...credentialsOf(client),
  };
  return { ...validate(newApp, app, 'body'), client_id: client.clientId };
}
