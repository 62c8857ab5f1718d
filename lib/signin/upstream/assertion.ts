import { z } from 'zod';
import { NAME_LENGTH } from '@/lib/people/identities/bounds';
import { normaliseEmail } from '@/lib/people/identities/email';
import type { UpstreamAssertion } from '@/lib/people/upstreams/schema';
import { epochSeconds, HOUR } from '@/lib/platform/config/time';
import { line } from '@/lib/platform/http/fields';
import { claimAt, type Groups, readGroups } from './claims';
import { type Answer, CLOCK_TOLERANCE, type Claims, GOOGLE } from './client';
import { isTenantMember, withholdsGroups } from './entra';
import type { Upstream } from './providers';
import { UpstreamRefusal } from './refusal';

/** OpenID Connect Core, section 2. */
export const identifier = z.string().regex(/^[ -~]{1,255}$/);

const signIn = z.object({
  sub: identifier,
  sid: identifier.optional().catch(undefined),
  auth_time: z.number().positive().optional().catch(undefined),
});

const personName = line(NAME_LENGTH).optional().catch(undefined);

const domainOf = (email: string): string => email.slice(email.indexOf('@') + 1);

export const ownsAddress = ({ domains }: Upstream, email: string): boolean => domains.includes(domainOf(email));

const isYes = (said: unknown): boolean => said === true || (typeof said === 'string' && said.toLowerCase() === 'true');

function addressIn(claims: Claims | undefined, name: string): string | undefined {
  const value = claimAt(claims, name);
  const text = Array.isArray(value) && value.length === 1 ? value[0] : value;
  // The principal name of an Entra guest only looks like an address.
  return typeof text === 'string' && text.length <= 1000 && !/#EXT#/i.test(text) ? normaliseEmail(text) : undefined;
}

/** Why an address counts as proved, or does not. The first rule that applies decides. */
const ADDRESS_RULES = {
  shared_issuer: { proved: false, applies: ({ answer }) => answer.isShared },
  // Anyone can open a Google account under an address that they once had. Only `hd` says that its domain still vouches for it.
  no_hosted_domain: {
    proved: false,
    applies: ({ upstream, claims, email }) => upstream.issuer === GOOGLE && claims.hd !== domainOf(email),
  },
  said_unverified: {
    proved: false,
    applies: ({ said, claims: { xms_edov: owner = true } }) =>
      !said.every(isYes) || !(isYes(owner) || owner === 1 || owner === '1'),
  },
  said_verified: { proved: true, applies: ({ upstream, said }) => said.length > 0 && !upstream.emailClaim },
  // Userinfo may be the one place where the provider would have said no.
  no_userinfo: { proved: false, applies: ({ answer }) => answer.userinfoFailure !== undefined },
  outside_domains: { proved: false, applies: ({ upstream, email }) => !ownsAddress(upstream, email) },
  trusted: { proved: true, applies: ({ upstream }) => upstream.trustAddresses },
  entra_tenant: { proved: true, applies: ({ answer }) => isTenantMember(answer.idToken) },
  // Zitadel leaves the claim out when it is false.
  not_said: { proved: false, applies: () => true },
} satisfies Record<string, { proved: boolean; applies(evidence: AddressEvidence): boolean }>;

export type AddressRule = keyof typeof ADDRESS_RULES;

interface AddressEvidence {
  upstream: Upstream;
  answer: Answer;
  claims: Claims;
  email: string;
  /** Each `email_verified` that speaks for this address. */
  said: unknown[];
}

export function addressRule(upstream: Upstream, answer: Answer, email: string): AddressRule {
  const { idToken, userinfo = {} } = answer;
  const said = [idToken, userinfo].flatMap((claims) => {
    const about = addressIn(claims, 'email');
    // An `email_verified` that comes without an address counts if it is false, and not if it is true.
    const speaks = about === email || (about === undefined && !upstream.emailClaim && !isYes(claims.email_verified));
    return speaks && claims.email_verified !== undefined ? [claims.email_verified] : [];
  });
  const evidence = { upstream, answer, claims: { ...userinfo, ...idToken }, email, said };
  const rules = Object.keys(ADDRESS_RULES) as AddressRule[];
  return rules.find((rule) => ADDRESS_RULES[rule].applies(evidence)) ?? 'not_said';
}

function nameIn({ name, given_name, family_name }: Claims): string | undefined {
  const parts = [given_name, family_name].flatMap((part) => personName.parse(part) ?? []);
  return personName.parse(name) ?? personName.parse(parts.join(' '));
}

function groupsIn({ groupsClaim }: Upstream, { idToken, userinfo }: Answer, named: Set<string>): Groups {
  if (!groupsClaim) return { groups: [] };
  const value = claimAt(idToken, groupsClaim) ?? claimAt(userinfo, groupsClaim);
  if (value === undefined && withholdsGroups({ ...userinfo, ...idToken }, groupsClaim))
    return { groups: [], droppedGroups: { count: 0, groups: [], withheld: true } };
  return readGroups(value, named);
}

/** What a provider's checked answer comes to. `named` are the groups that apps rely on. */
export function assertionOf(upstream: Upstream, answer: Answer, named: Set<string>): UpstreamAssertion {
  const { idToken, userinfo } = answer;
  const { data } = signIn.safeParse(idToken);
  if (!data) throw new UpstreamRefusal('invalid', 'its sub is not 1 to 255 ASCII characters');
  // A clock that is ahead would make an old sign-in look new.
  const ahead = answer.clockDifference > CLOCK_TOLERANCE ? answer.clockDifference : 0;
  const emailClaim = upstream.emailClaim ?? 'email';
  const email = addressIn(idToken, emailClaim) ?? addressIn(userinfo, emailClaim);
  return {
    upstreamId: upstream.id,
    subject: data.sub,
    sid: data.sid,
    authTime: data.auth_time && Math.min(Math.max(data.auth_time - ahead, 1), epochSeconds()),
    validUntil: Date.now() / 1000 + upstream.maxAgeHours * HOUR,
    email,
    emailProved: email !== undefined && ADDRESS_RULES[addressRule(upstream, answer, email)].proved,
    name: nameIn({ ...userinfo, ...idToken }),
    ...groupsIn(upstream, answer, named),
  };
}

/** Why an answer signs nobody in, as far as that depends only on whether its subject is linked to someone. */
export function refusalOf(
  upstream: Upstream,
  answer: Answer,
  assertion: UpstreamAssertion,
  isLinked: boolean,
): UpstreamRefusal | undefined {
  const { email } = assertion;
  const { groupsClaim } = upstream;
  const { idToken, userinfoFailure } = answer;
  if (email && upstream.domains.length > 0 && !ownsAddress(upstream, email))
    return new UpstreamRefusal('wrong_domain', `it asserted an address at ${domainOf(email)}`);
  const needsGroups = groupsClaim && claimAt(idToken, groupsClaim) === undefined && !assertion.droppedGroups?.withheld;
  if (userinfoFailure?.isOutage && (!isLinked || needsGroups))
    return new UpstreamRefusal('unavailable', `userinfo is down: ${userinfoFailure.message}`);
  if (isLinked) return undefined;
  if (answer.isShared)
    return new UpstreamRefusal('not_linked', 'its issuer stands for every Entra tenant, so it links nobody new');
  return undefined;
}
