import { eq } from 'drizzle-orm';
import { db } from '@/lib/db';
import type { Identity } from '@/lib/identities/schema';
import { administrators } from './schema';

export async function isAdministrator({ id }: Pick<Identity, 'id'>): Promise<boolean> {
  return (await db.$count(administrators, eq(administrators.identityId, id))) > 0;
}
