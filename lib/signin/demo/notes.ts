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

export async function addNote(owner: string, id: unknown, ciphertext: unknown): Promise<void> {
  await db.insert(demoNotes).values({ id: uuid.parse(id), owner, ciphertext: compactJwe.parse(ciphertext) });
}

/** Only if the note is still as it was read, since another tab may have moved it to a newer key. */
export async function replaceNote(owner: string, id: unknown, before: unknown, after: unknown): Promise<void> {
  const isUnchanged = eq(demoNotes.ciphertext, compactJwe.parse(before));
  await db
    .update(demoNotes)
    .set({ ciphertext: compactJwe.parse(after) })
    .where(and(eq(demoNotes.owner, owner), eq(demoNotes.id, uuid.parse(id)), isUnchanged));
}

export async function removeNote(owner: string, id: unknown): Promise<void> {
  await db.delete(demoNotes).where(and(eq(demoNotes.owner, owner), eq(demoNotes.id, uuid.parse(id))));
}
