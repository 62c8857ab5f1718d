import { and, desc, eq } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { uuid } from '@/lib/platform/http/fields';
import { compactJwe } from '@/lib/signin/delivery/jwe';
import { demoNotes } from './schema';

export interface StoredNote {
  id: string;
  ciphertext: string;
}

export function listNotes(owner: string): Promise<StoredNote[]> {
  const { id, ciphertext, createdAt } = demoNotes;
  return db.select({ id, ciphertext }).from(demoNotes).where(eq(demoNotes.owner, owner)).orderBy(desc(createdAt));
}

export async function addNote(owner: string, ciphertext: unknown): Promise<void> {
  await db.insert(demoNotes).values({ owner, ciphertext: compactJwe.parse(ciphertext) });
}

export async function removeNote(owner: string, id: unknown): Promise<void> {
  await db.delete(demoNotes).where(and(eq(demoNotes.owner, owner), eq(demoNotes.id, uuid.parse(id))));
}
