import 'server-only';
import { redirect } from 'next/navigation';
import type { z } from 'zod';
import { obstacleFor } from '@/lib/people/roles/administrators';
import type { Session } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL } from '@/lib/people/sessions/guards';
import { publicUrl } from '@/lib/platform/config';
import { type PageProps, queryOf } from '../query';
import { requireSession } from '../session';

/** The first call of every admin page. A layout cannot do it for them: Next.js may render a page without its layout. */
export async function requireAdministrator(): Promise<Session> {
  const session = await requireSession(ACCOUNT_LEVEL);
  if (await obstacleFor(session.person)) redirect(publicUrl('/admin/access'));
  return session;
}

/** A search form's fields that were filled in, and the search that they make if they are valid. */
export async function filtersOf<Schema extends z.ZodType>(
  props: PageProps,
  schema: Schema,
): Promise<{ typed: Record<string, string>; query?: z.output<Schema> }> {
  const given = Object.entries(await queryOf(props)).flatMap(([name, value]) => (value?.trim() ? [[name, value]] : []));
  const typed = Object.fromEntries(given);
  return { typed, query: schema.safeParse(typed).data };
}
