import {
  CLOCK_TOLERANCE,
  connect,
  describeClock,
  type Endpoint,
  eitherWay,
  refusesClient,
} from '@/lib/signin/upstream/client';
import { isSharedIssuer } from '@/lib/signin/upstream/entra';
import { redirectUriOf } from '@/lib/signin/upstream/providers';
import type { UpstreamRefusal } from '@/lib/signin/upstream/refusal';

export interface Checkup {
  /** What stops sign-ins through it. */
  problem?: string;
  /** The problem is the issuer itself, which no edit can change. */
  isIssuerWrong?: boolean;
  /** A fault that will stop sign-ins if it gets worse. */
  warning?: string;
}

/** `Date` has whole seconds, and the answer takes a moment to arrive. */
const NOTICEABLE_SECONDS = 10;

export const ADD_ANEW = ' (remove the provider, and add it anew)';

const SHARED_ISSUER =
  "this issuer stands for every Entra tenant, and whoever opens one can assert any address. Use your own tenant's, https://login.microsoftonline.com/<tenant id>/v2.0";

function judgeClock(difference = 0): Checkup {
  const size = Math.abs(difference);
  const text = `${describeClock(difference)}: run NTP on both`;
  return size > CLOCK_TOLERANCE ? { problem: text } : size >= NOTICEABLE_SECONDS ? { warning: text } : {};
}

/** What can be told about a provider without a sign-in. */
export async function checkUp(endpoint: Endpoint): Promise<Checkup> {
  const shared = { problem: SHARED_ISSUER, isIssuerWrong: true };
  if (isSharedIssuer(endpoint.issuer)) return shared;
  return connect(endpoint, async ({ config, latest }): Promise<Checkup> => {
    const { issuer, jwks_uri, id_token_signing_alg_values_supported: algorithms } = config.serverMetadata();
    if (isSharedIssuer(issuer)) return shared;
    if (!jwks_uri || algorithms?.every((name) => /^(HS|none)/.test(name)))
      return { problem: 'it signs with no key that can be checked: give it a signing key' };
    const { genericGrantRequest } = await import('openid-client');
    // A code that it never issued: a provider checks the client before it looks at that.
    const made = { code: 'keyward-check', redirect_uri: redirectUriOf(endpoint.id), code_verifier: 'k'.repeat(43) };
    const isRefused = await eitherWay(endpoint, () => genericGrantRequest(config, 'authorization_code', made)).then(
      () => false,
      refusesClient,
    );
    return isRefused ? { problem: 'it refuses the client id or the secret' } : judgeClock(latest.clockDifference);
  }).catch(({ message, said: { issuer } }: UpstreamRefusal): Checkup => {
    if (issuer && isSharedIssuer(issuer)) return shared;
    if (issuer)
      return {
        problem: `it does not call itself ${endpoint.issuer}. Use its own spelling, --issuer ${issuer}`,
        isIssuerWrong: true,
      };
    const advice = /certificate/i.test(message) ? '. For a private authority, set NODE_EXTRA_CA_CERTS' : '';
    return { problem: `${endpoint.issuer} does not answer as that issuer (${message})${advice}` };
  });
}
