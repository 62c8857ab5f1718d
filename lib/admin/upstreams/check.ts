import { eitherWay, refusesClient, withProvider } from '@/lib/signin/upstream/client';
import { redirectUriOf, type Upstream } from '@/lib/signin/upstream/providers';

/** What stops a sign-in through this provider, as far as can be told without one. */
export function problemWith(upstream: Upstream): Promise<string | undefined> {
  return withProvider(upstream, async (config) => {
    const { jwks_uri, id_token_signing_alg_values_supported: algorithms } = config.serverMetadata();
    if (!jwks_uri || algorithms?.every((name) => /^(HS|none)/.test(name)))
      return 'it signs with no key that can be checked: give it a signing key';
    const { genericGrantRequest } = await import('openid-client');
    // A code that it never issued: a provider checks the client before it looks at that.
    const made = { code: 'keyward-check', redirect_uri: redirectUriOf(upstream.id), code_verifier: 'k'.repeat(43) };
    const isRefused = await eitherWay(upstream, () => genericGrantRequest(config, 'authorization_code', made)).then(
      () => false,
      refusesClient,
    );
    return isRefused ? 'it refuses the client id or the secret' : undefined;
  }).catch((error: Error) => `${upstream.issuer} does not answer as that issuer (${error.message})`);
}
