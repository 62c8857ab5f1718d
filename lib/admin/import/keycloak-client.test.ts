import { expect, test } from 'vitest';
import { readClient } from './keycloak-client';

const WIKI = { clientId: 'wiki', secret: 's'.repeat(32), redirectUris: ['https://wiki.example/callback'] };

function read(settings) {
  const warnings = [];
  try {
    return { ...readClient({ ...WIKI, ...settings }, (reason) => warnings.push(reason)), warnings };
  } catch (error) {
    return error.reason ?? error.message;
  }
}

test('relative URIs are completed, and optional ones that are not exact are left out', () => {
  const attributes = { 'post.logout.redirect.uris': '+##/bye##/*', 'backchannel.logout.url': '/logout' };
  const webOrigins = ['+', '*', 'https://cdn.example'];
  expect(read({ rootUrl: 'https://wiki.example/', redirectUris: ['/in'], webOrigins, attributes })).toMatchObject({
    redirect_uris: ['https://wiki.example/in'],
    post_logout_redirect_uris: ['https://wiki.example/in', 'https://wiki.example/bye'],
    backchannel_logout_uri: 'https://wiki.example/logout',
    origins: ['https://cdn.example'],
    warnings: [expect.stringContaining('"https://wiki.example/*"'), expect.stringContaining('web origin "*"')],
  });
});

test('a public app, and one with public keys, get no secret', () => {
  const attributes = { 'use.jwks.url': 'true', 'jwks.url': 'https://wiki.example/keys' };
  const apps = [read({ publicClient: true }), read({ clientAuthenticatorType: 'client-jwt', attributes })];
  expect(apps).toMatchObject([{ public: true }, { jwks_uri: 'https://wiki.example/keys' }]);
  expect(apps.map((app) => app.client_secret)).toEqual([undefined, undefined]);
});

test.each([
  [{ redirectUris: ['https://wiki.example/in', 'https://wiki.example/*'] }, /must not have a wildcard/],
  [{ redirectUris: ['/in'] }, /must be an absolute URL/],
  [{ redirectUris: 'https://wiki.example/in' }, /^redirectUris: /],
  [{ secret: '*'.repeat(32) }, /secret is not in the file/],
  [{ secret: 'short' }, /^client_secret: is too short/],
  [{ clientAuthenticatorType: 'client-x509' }, /authenticates by "client-x509"/],
  [{ enabled: false }, /is disabled/],
  [{ protocol: 'saml' }, /does not use OpenID Connect/],
  [{ standardFlowEnabled: false }, /signs nobody in/],
])('an app with %j is left out', (settings, reason) => expect(read(settings)).toMatch(reason));
