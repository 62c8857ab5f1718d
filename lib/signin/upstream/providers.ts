import { eq, getTableColumns, sql } from 'drizzle-orm';
import { z } from 'zod';
import type { Proof } from '@/lib/people/sessions/levels';
import { upstreams } from '@/lib/people/upstreams/schema';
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

/** Each provider has its own, so that one's answer cannot pass for another's (RFC 9700, section 4.4.2). */
export const redirectUriOf = (id: string): string => publicUrl(`/auth/upstream/${id}/callback`);

export const logoutUriOf = (id: string): string => publicUrl(`/auth/upstream/${id}/logout`);

export const proofFrom = ({ level }: Upstream): Proof => (level === 3 ? 'upstream_mfa' : 'upstream');
