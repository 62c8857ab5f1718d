import { and, eq, getTableColumns, sql } from 'drizzle-orm';
import { z } from 'zod';
import { identities } from '@/lib/people/identities/schema';
import type { Proof } from '@/lib/people/sessions/levels';
import { upstreamLinks, upstreams } from '@/lib/people/upstreams/schema';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';

export type Upstream = typeof upstreams.$inferSelect & { domains: string[] };

export const upstreamId = z
  .string()
  .regex(/^[a-z0-9][a-z0-9-]{0,31}$/, 'must be up to 32 lower-case letters, digits and hyphens');

const domains = sql<
  string[]
>`array(select domain from upstream_domains where upstream_id = upstreams.id order by domain)`;

const select = () => db.select({ ...getTableColumns(upstreams), domains }).from(upstreams);

export const listUpstreams = async (): Promise<Upstream[]> => select().orderBy(upstreams.id);

export const findUpstream = async (id: string): Promise<Upstream | undefined> =>
  (await select().where(eq(upstreams.id, id)))[0];

type Link = typeof upstreamLinks.$inferSelect & { email: string; allGroups: string[] };

export async function findUpstreamLink({ issuer }: Upstream, subject: string): Promise<Link | undefined> {
  const [link] = await db
    .select({ ...getTableColumns(upstreamLinks), email: identities.email, allGroups: identities.groups })
    .from(upstreamLinks)
    .innerJoin(identities, eq(identities.id, upstreamLinks.identityId))
    .where(and(eq(upstreamLinks.issuer, issuer), eq(upstreamLinks.subject, subject)));
  return link;
}

export async function noteSignOutUrl(upstream: Upstream, signOutUrl: string | null): Promise<void> {
  if (signOutUrl !== upstream.signOutUrl)
    await db.update(upstreams).set({ signOutUrl }).where(eq(upstreams.id, upstream.id));
}

/** Each provider has its own, so that one's answer cannot pass for another's (RFC 9700, section 4.4.2). */
export const redirectUriOf = (id: string): string => publicUrl(`/auth/upstream/${id}/callback`);

export const logoutUriOf = (id: string): string => publicUrl(`/auth/upstream/${id}/logout`);

export const proofFrom = ({ level }: Upstream): Proof => (level === 3 ? 'upstream_mfa' : 'upstream');
