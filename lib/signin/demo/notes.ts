import { and, desc, eq, inArray, type SQL } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { uuid } from '@/lib/platform/http/fields';
import { compactJwe } from '@/lib/signin/delivery/jwe';
import { listAttachments, type StoredAttachment } from './attachments';
import { demoAttachments, demoNotes } from './schema';

export interface StoredNote {
  id: string;
  ciphertext: string;
  attachments: StoredAttachment[];
}

/** The attachments of the notes that `notes` selects. */
export const isAttachedTo = (notes: SQL): SQL =>
  inArray(demoAttachments.note, db.select({ id: demoNotes.id }).from(demoNotes).where(notes));

export async function listNotes(owner: string): Promise<StoredNote[]> {
  const { id, ciphertext, createdAt } = demoNotes;
  const isOwn = eq(demoNotes.owner, owner);
  const notes = await db.select({ id, ciphertext }).from(demoNotes).where(isOwn).orderBy(desc(createdAt));
  const attachments = Map.groupBy(await listAttachments(isAttachedTo(isOwn)), ({ note }) => note);
  return notes.map((note) => ({ ...note, attachments: attachments.get(note.id) ?? [] }));
}

export async function hasNote(owner: string, id: string): Promise<boolean> {
  return (await db.$count(demoNotes, and(eq(demoNotes.owner, owner), eq(demoNotes.id, id)))) > 0;
}

/** A save that is repeated after a lost answer adds nothing. */
export async function addNote(owner: string, id: unknown, ciphertext: unknown): Promise<void> {
  const note = { id: uuid.parse(id), owner, ciphertext: compactJwe.parse(ciphertext) };
  await db.insert(demoNotes).values(note).onConflictDoNothing();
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
