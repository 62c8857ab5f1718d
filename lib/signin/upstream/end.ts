import { and, eq, isNotNull, isNull, lt, or, type SQL, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { changeAccounts } from '@/lib/people/gate';
import { identities } from '@/lib/people/identities/schema';
import { upstreamSignIns } from '@/lib/people/upstreams/schema';
import { HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { isOneOf } from '@/lib/platform/db/columns';
import { voidLogins } from '@/lib/signin/flows';
import { flows } from '@/lib/signin/flows/schema';
import { endGrants } from '@/lib/signin/oidc/backchannel';
import { grants } from '@/lib/signin/oidc/schema';
import type { Upstream } from './providers';

export interface Logout {
  sub?: string;
  sid?: string;
  /** Only what began before this ends, so that a token which is sent again ends no later sign-in. */
  before: Date;
}

function isNamed({ sub, sid }: Logout, subject: SQL, session: SQL): SQL | undefined {
  return and(
    sub === undefined ? undefined : eq(subject, sub),
    sid === undefined ? undefined : or(eq(session, sid), sub === undefined ? undefined : isNull(session)),
  );
}

/** With their sessions and tokens. Returns how many there were. */
export async function deleteSignIns(which: SQL | undefined): Promise<number> {
  const ids = db.select({ id: upstreamSignIns.id }).from(upstreamSignIns).where(which);
  await endGrants(isOneOf(grants.upstreamSignInId, ids));
  return (await db.delete(upstreamSignIns).where(which)).count;
}

/** Ends what rests on a sign-in at a provider: first the logins under way, so that none of them becomes a session after. */
export async function endSignIns(upstream: Upstream, logout: Logout): Promise<void> {
  const inAssertion = (name: string): SQL => sql`${flows.upstreamAssertion} ->> ${name}::text`;
  const validUntil = logout.before.getTime() / 1000 + upstream.maxAgeHours * HOUR;
  await voidLogins(
    and(
      isNotNull(flows.upstreamAssertion),
      eq(inAssertion('upstreamId'), upstream.id),
      isNamed(logout, inAssertion('subject'), inAssertion('sid')),
      lt(sql`(${inAssertion('validUntil')})::float8`, validUntil),
    ),
  );

  const { upstreamId, subject, sid, createdAt, identityId } = upstreamSignIns;
  const which = and(
    eq(upstreamId, upstream.id),
    isNamed(logout, sql`${subject}`, sql`${sid}`),
    lt(createdAt, logout.before),
  );
  const owners = await db
    .selectDistinct({ id: identities.id, accountId: identities.accountId })
    .from(upstreamSignIns)
    .innerJoin(identities, eq(identities.id, identityId))
    .where(which);
  for (const owner of owners) {
    const end = async (): Promise<void> => {
      if ((await deleteSignIns(and(which, eq(identityId, owner.id)))) === 0) return;
      const details = { provider: upstream.name };
      await audit('upstream.signed_out', { identityId: owner.id, actor: upstream.issuer, details });
    };
    await changeAccounts(owner, end, { party: upstream.issuer });
  }
}
