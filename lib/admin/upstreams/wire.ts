import { z } from 'zod';
import { normaliseEmail } from '@/lib/people/identities/email';
import { isOwnMachine } from '@/lib/platform/config/url';
import { line } from '@/lib/platform/http/fields';
import { logoutUriOf, redirectUriOf, type Upstream, upstreamId } from '@/lib/signin/upstream/providers';

const DISCOVERY = /\/\.well-known\/openid-configuration$/;

function isIssuer(text: string): boolean {
  const url = URL.parse(text);
  if (!url || url.search || url.hash || url.username) return false;
  return url.protocol === 'https:' || (url.protocol === 'http:' && isOwnMachine(url.hostname));
}

const issuer = z
  .string()
  .trim()
  .max(500)
  .refine(isIssuer, 'must be an https URL, or an http one on loopback, without a query')
  .refine((text) => !DISCOVERY.test(text), 'must be the issuer, without /.well-known/openid-configuration')
  // Links are stored by issuer, so an issuer without a path gets one spelling.
  .overwrite((text) => (URL.parse(text)?.pathname === '/' ? new URL(text).origin : text));

const domain = z.string().transform((typed, context) => {
  const name = normaliseEmail(`a@${typed.trim().replace(/^@/, '')}`)?.slice('a@'.length);
  if (!name) context.addIssue({ code: 'custom', input: typed, message: 'must be a domain, such as example.com' });
  return name ?? z.NEVER;
});

export const upstreamChange = z
  .object({
    name: line(64),
    client_id: line(255),
    secret: z.string().max(4096),
    domain: z
      .array(domain)
      .max(100)
      .overwrite((names) => [...new Set(names)]),
    level: z.coerce.number().pipe(z.literal([2, 3], 'must be 2 or 3')),
    groups_claim: z.string().trim().max(200),
    email_claim: z.string().trim().max(200),
    trust_addresses: z.boolean(),
    max_age: z.coerce
      .number('must be a number of hours')
      .min(0.01, 'must be 0.01 hours or more')
      .max(8760, 'must be 8760 hours at most'),
  })
  .partial();
export type UpstreamChange = z.infer<typeof upstreamChange>;

export const newUpstream = upstreamChange
  .required({ name: true, client_id: true, secret: true })
  .extend({ id: upstreamId, issuer });
export type NewUpstream = z.infer<typeof newUpstream>;

export const viewUpstream = (upstream: Upstream) => ({
  id: upstream.id,
  name: upstream.name,
  issuer: upstream.issuer,
  client_id: upstream.clientId,
  domains: upstream.domains,
  level: upstream.level,
  groups_claim: upstream.groupsClaim,
  email_claim: upstream.emailClaim ?? 'email',
  trust_addresses: upstream.trustAddresses,
  max_age: upstream.maxAgeHours,
  redirect_uri: redirectUriOf(upstream.id),
  backchannel_logout_uri: logoutUriOf(upstream.id),
});
