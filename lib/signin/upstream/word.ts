import { z } from 'zod';
import { NAME_LENGTH } from '@/lib/people/identities/bounds';
import { normaliseEmail } from '@/lib/people/identities/email';
import { groupName, MOST_GROUPS } from '@/lib/people/identities/groups';
import type { Word } from '@/lib/people/upstreams/schema';
import { epochSeconds, HOUR } from '@/lib/platform/config/time';
import { line } from '@/lib/platform/http/fields';
import type { Upstream } from './providers';
import { UpstreamRefusal } from './refusal';

const GOOGLE = 'https://accounts.google.com';
/** How far the two clocks may differ, in seconds. */
export const CLOCK_TOLERANCE = 30;

/** OpenID Connect Core, section 2. */
export const identifier = z.string().regex(/^[ -~]{1,255}$/);

const known = z.object({
  sub: identifier,
  sid: identifier.optional().catch(undefined),
  auth_time: z.number().positive().optional().catch(undefined),
  email: z.string().max(1000).optional().catch(undefined),
  name: line(NAME_LENGTH).optional().catch(undefined),
});

/** Keycloak writes a group as its path. */
const groupPath = z
  .string()
  .overwrite((path) => path.replace(/^\//, ''))
  .pipe(groupName);

const domainOf = (email: string): string => email.slice(email.indexOf('@') + 1);

export const ownsAddress = ({ domains }: Upstream, email: string): boolean => domains.includes(domainOf(email));

function isProved(upstream: Upstream, email: string, { email_verified: said, hd }: Record<string, unknown>): boolean {
  // Anyone can open a Google account under an address that they once had. Only `hd` says that its domain still vouches for it.
  if (upstream.issuer === GOOGLE && hd !== domainOf(email)) return false;
  return said === true || said === 'true' || (said === undefined && ownsAddress(upstream, email));
}

/** What the claims of a checked ID token come to. `notBefore` is the earliest sign-in there that will do. */
export function wordOf(upstream: Upstream, claims: Record<string, unknown>, notBefore?: number): Word {
  const { data } = known.safeParse(claims);
  if (!data) throw new UpstreamRefusal('invalid', 'its sub is not 1 to 255 ASCII characters');
  const { auth_time: authTime } = data;
  if (authTime && notBefore && authTime < notBefore - CLOCK_TOLERANCE) throw new UpstreamRefusal('stale');
  const email = normaliseEmail(data.email ?? '');
  if (email && upstream.domains.length > 0 && !ownsAddress(upstream, email))
    throw new UpstreamRefusal('wrong_domain', `it asserted an address at ${domainOf(email)}`);

  const groups = [upstream.groupsClaim ? claims[upstream.groupsClaim] : []]
    .flat()
    .flatMap((name) => groupPath.safeParse(name).data ?? []);
  return {
    upstreamId: upstream.id,
    subject: data.sub,
    sid: data.sid,
    authTime: authTime && Math.min(authTime, epochSeconds()),
    validUntil: Date.now() / 1000 + upstream.maxAgeHours * HOUR,
    email,
    emailProved: email !== undefined && isProved(upstream, email, claims),
    name: data.name,
    groups: [...new Set(groups)].sort().slice(0, MOST_GROUPS),
  };
}
