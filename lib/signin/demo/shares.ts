import { and, desc, eq } from 'drizzle-orm';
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
  message: string;
}

const newShare = z.object({ id: uuid, recipient: uuid, message: compactJwe });

export function listShares(recipient: string): Promise<StoredShare[]> {
  return db
    .select({ id: demoShares.id, from: identities.email, message: demoShares.message })
    .from(demoShares)
    .innerJoin(identities, eq(identities.id, demoShares.sender))
    .where(eq(demoShares.recipient, recipient))
    .orderBy(desc(demoShares.createdAt));
}

export async function addShare(sender: string, share: unknown): Promise<void> {
  await db.insert(demoShares).values({ ...newShare.parse(share), sender });
}

export async function removeShare(recipient: string, id: unknown): Promise<void> {
  await db.delete(demoShares).where(and(eq(demoShares.recipient, recipient), eq(demoShares.id, uuid.parse(id))));
}
