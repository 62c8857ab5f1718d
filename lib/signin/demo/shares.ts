import { and, desc, eq, sql } from 'drizzle-orm';
import { z } from 'zod';
import { identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { uuid } from '@/lib/platform/http/fields';
import { compactJwe } from '@/lib/signin/delivery/jwe';
import { demoShares } from './schema';

export interface StoredShare {
  id: string;
  /** The sender's address, as the server has it. The recipient's browser checks it against the signature. */
  from: string;
  sender: string;
  /** The sender's account has been deleted, so that the address may now be someone else's. */
  senderIsGone: boolean;
  message: string;
}

const newShare = z.object({ id: uuid, recipient: uuid, message: compactJwe });

export function listShares(recipient: string): Promise<StoredShare[]> {
  const { id, sender, senderEmail, message } = demoShares;
  const from = sql<string>`coalesce(${identities.email}, ${senderEmail})`;
  return db
    .select({ id, from, sender, senderIsGone: sql<boolean>`${identities.id} is null`, message })
    .from(demoShares)
    .leftJoin(identities, eq(identities.id, demoShares.sender))
    .where(eq(demoShares.recipient, recipient))
    .orderBy(desc(demoShares.createdAt));
}

export async function addShare(sender: string, share: unknown): Promise<void> {
  const address = db.select({ email: identities.email }).from(identities).where(eq(identities.id, sender));
  await db.insert(demoShares).values({ ...newShare.parse(share), sender, senderEmail: sql`(${address})` });
}

export async function removeShare(recipient: string, id: unknown): Promise<void> {
  await db.delete(demoShares).where(and(eq(demoShares.recipient, recipient), eq(demoShares.id, uuid.parse(id))));
}
