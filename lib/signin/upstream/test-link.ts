// `keyward upstream test`: a sign-in at a provider that ends in a report, and touches no person, link or session.
import { and, eq, gt, type SQL } from 'drizzle-orm';
import { RECENT } from '@/lib/people/sessions';
import { type UpstreamAssertion, upstreamTests } from '@/lib/people/upstreams/schema';
import { publicUrl } from '@/lib/platform/config';
import { MINUTE } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { uuid } from '@/lib/platform/http/fields';
import { digest, randomToken, sameSecret, sign } from '@/lib/platform/secrets';
import { groupsNamedByApps } from '@/lib/signin/clients/groups';
import { type AddressRule, addressRule, assertionOf, refusalOf } from './assertion';
import { fitGroups, type Groups } from './claims';
import { type AuthorizationRequest, authorizationUrl, type Claims, redeem } from './client';
import { checkPerson } from './links';
import { findUpstream, findUpstreamLink, type Upstream } from './providers';
import { type Reason, UpstreamRefusal } from './refusal';

const LIFETIME = 10 * MINUTE;
const PAGE = '/auth/upstream/test';
const STATE_PREFIX = 'test.';
const MOST_SHOWN = 50_000;
const DEEPEST_SHOWN = 16;

export interface Findings extends Groups, Pick<UpstreamAssertion, 'subject' | 'email' | 'emailProved' | 'name'> {
  addressRule?: AddressRule;
  /** The address of the person whom this subject signs in. */
  linkedTo?: string;
  authTime?: number;
  clockDifference: number;
  /** As indented JSON. */
  idToken: string;
  userinfo?: string;
  userinfoFailure?: string;
}

export interface TestReport {
  provider: string;
  refusal?: { reason: Reason; message: string };
  findings?: Findings;
}

const { id, tokenHash, answered, expiresAt } = upstreamTests;

const isLive = (which: SQL): SQL | undefined => and(which, gt(expiresAt, now));

const requestOf = (testId: string): AuthorizationRequest => ({
  state: `${STATE_PREFIX}${testId}.${sign('upstream-test', testId)}`,
  secret: `test ${testId}`,
});

export const isTestState = (state: string): boolean => state.startsWith(STATE_PREFIX);

export async function makeTestLink(upstreamId: string): Promise<{ url: string; expiresAt: Date }> {
  const token = randomToken();
  const row = { upstreamId, tokenHash: digest(token), expiresAt: fromNow(LIFETIME) };
  const made = only(await db.insert(upstreamTests).values(row).returning({ expiresAt }));
  return { url: publicUrl(PAGE, { token }), ...made };
}

function refused({ name }: Upstream, error: unknown): TestReport {
  if (!(error instanceof UpstreamRefusal)) throw error;
  return { provider: name, refusal: { reason: error.reason, message: error.message } };
}

/** A link leads to the provider, and the token that it ends with to the report. Opening spends neither: chat programs open links. */
export async function openTest(token: string): Promise<{ url: string } | { report: TestReport } | undefined> {
  const [test] = await db
    .select()
    .from(upstreamTests)
    .where(isLive(eq(tokenHash, digest(token))));
  if (test?.answered) return test.report ? { report: test.report as TestReport } : undefined;
  const upstream = test && (await findUpstream(test.upstreamId));
  if (!test || !upstream) return undefined;
  // Sends `max_age` as a sensitive change does, since some providers send `auth_time` only then.
  return authorizationUrl(upstream, requestOf(test.id), { max_age: String(RECENT) }).then(
    (url) => ({ url }),
    (error: unknown) => ({ report: refused(upstream, error) }),
  );
}

const SECRET_NAME = /token$|secret|password|^(nonce|[acs]t?_hash)$/i;
const JWT = /eyJ[\w-]*\.[\w-]*\.[\w.-]*/g;

/** Providers put tokens inside claims: in `_claim_sources`, or those of a provider behind them. */
function withoutTokens(value: unknown, depth = 0): unknown {
  if (typeof value === 'string') return value.slice(0, 2000).replace(JWT, '…');
  if (typeof value !== 'object' || value === null) return value;
  if (depth === DEEPEST_SHOWN) return '…';
  if (Array.isArray(value)) return value.map((entry) => withoutTokens(entry, depth + 1));
  return Object.fromEntries(
    Object.entries(value).map(([name, entry]) => [
      name,
      SECRET_NAME.test(name) ? '…' : withoutTokens(entry, depth + 1),
    ]),
  );
}

const show = (claims: Claims): string =>
  JSON.stringify(withoutTokens(claims), undefined, 2).slice(0, MOST_SHOWN).toWellFormed();

async function examine(upstream: Upstream, pending: AuthorizationRequest, search: string): Promise<TestReport> {
  const answer = await redeem(upstream, pending, search);
  const assertion = assertionOf(upstream, answer, await groupsNamedByApps());
  const { subject, email, emailProved, name, authTime } = assertion;
  const link = await findUpstreamLink(upstream, subject);
  const refusal =
    refusalOf(upstream, answer, assertion, link !== undefined) ??
    (await checkPerson(upstream, assertion).catch((error: unknown) => error));
  const others = link?.allGroups.filter((group) => !link.groups.includes(group)) ?? [];
  const { groups, droppedGroups } = fitGroups(assertion, others);
  const findings = {
    subject,
    email,
    emailProved,
    addressRule: email ? addressRule(upstream, answer, email) : undefined,
    linkedTo: link?.email,
    name,
    groups: assertion.groups.filter((group) => groups.includes(group) || others.includes(group)),
    droppedGroups,
    authTime,
    clockDifference: answer.clockDifference,
    idToken: show(answer.idToken),
    userinfo: answer.userinfo && show(answer.userinfo),
    userinfoFailure: answer.userinfoFailure?.message,
  };
  return { provider: upstream.name, ...(refusal ? refused(upstream, refusal) : {}), findings };
}

/** Takes the provider's answer, once, and returns the URL of the report. */
export async function finishTest(upstreamId: string, state: string, search: string): Promise<string> {
  const testId = uuid.safeParse(state.split('.')[1]).data;
  const upstream = await findUpstream(upstreamId);
  if (!testId || !upstream || !sameSecret(state, requestOf(testId).state)) return publicUrl(PAGE);
  const token = randomToken();
  const { count } = await db
    .update(upstreamTests)
    .set({ answered: true, tokenHash: digest(token) })
    .where(and(isLive(eq(id, testId)), eq(upstreamTests.upstreamId, upstreamId), eq(answered, false)));
  if (count === 0) return publicUrl(PAGE);
  const report = await examine(upstream, requestOf(testId), search).catch((error: unknown) => refused(upstream, error));
  await db
    .update(upstreamTests)
    .set({ report, expiresAt: fromNow(LIFETIME) })
    .where(eq(id, testId));
  return publicUrl(PAGE, { token });
}
