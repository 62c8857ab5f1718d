// The shared notebooks' storage. The caller has checked who may read or write what.
import { and, arrayContains, asc, desc, eq, gte, inArray, isNull } from 'drizzle-orm';
import { identities } from '@/lib/people/identities/schema';
import { db, transaction } from '@/lib/platform/db';
import { uuid } from '@/lib/platform/http/fields';
import { listAttachments, type StoredAttachment } from './attachments';
import { demoAttachments, demoEntries, demoRecords, demoSpaces } from './schema';

export interface StoredSpace {
  id: string;
  name: string | null;
}

export interface StoredRecord {
  id: string;
  author: string;
  record: string;
  attachments: StoredAttachment[];
}

const described = { id: demoSpaces.id, name: demoSpaces.name };

export async function readEntries(space: string, from: number): Promise<string[]> {
  const rows = await db
    .select({ entry: demoEntries.entry })
    .from(demoEntries)
    .where(and(eq(demoEntries.space, space), gte(demoEntries.position, from)))
    .orderBy(asc(demoEntries.position));
  return rows.map(({ entry }) => entry);
}

/** False if the position is taken. `members` are the people after this entry. */
export function appendEntry(space: string, position: number, entry: string, members: string[]): Promise<boolean> {
  return transaction(async () => {
    if (position === 0) await db.insert(demoSpaces).values({ id: space, members }).onConflictDoNothing();
    const added = await db
      .insert(demoEntries)
      .values({ space, position, entry })
      .onConflictDoNothing()
      .returning({ position: demoEntries.position });
    if (added.length > 0) await db.update(demoSpaces).set({ members }).where(eq(demoSpaces.id, space));
    return added.length > 0;
  });
}

export function listSpaces(member: string): Promise<StoredSpace[]> {
  const isTheirs = arrayContains(demoSpaces.members, [member]);
  return db.select(described).from(demoSpaces).where(isTheirs).orderBy(desc(demoSpaces.createdAt));
}

export async function findSpace(id: string): Promise<StoredSpace | undefined> {
  return (await db.select(described).from(demoSpaces).where(eq(demoSpaces.id, id)))[0];
}

/** A notebook is named once. */
export async function nameSpace(id: string, name: string): Promise<void> {
  await db
    .update(demoSpaces)
    .set({ name })
    .where(and(eq(demoSpaces.id, id), isNull(demoSpaces.name)));
}

export async function listRecords(space: string): Promise<StoredRecord[]> {
  const { id, author, record, createdAt } = demoRecords;
  const isHere = eq(demoRecords.space, space);
  const records = await db.select({ id, author, record }).from(demoRecords).where(isHere).orderBy(desc(createdAt));
  const files = await listAttachments(
    inArray(demoAttachments.record, db.select({ id }).from(demoRecords).where(isHere)),
  );
  const attachments = Map.groupBy(files, (file) => file.record);
  return records.map((row) => ({ ...row, attachments: attachments.get(row.id) ?? [] }));
}

const isRecord = (space: string, id: string) => and(eq(demoRecords.space, space), eq(demoRecords.id, id));

export const hasRecord = async (space: string, id: string): Promise<boolean> =>
  (await db.$count(demoRecords, isRecord(space, id))) > 0;

/** A save that is repeated after a lost answer adds nothing. */
export async function addRecord(row: { id: string; space: string; author: string; record: string }): Promise<void> {
  await db.insert(demoRecords).values(row).onConflictDoNothing();
}

export async function removeRecord(space: string, id: string): Promise<void> {
  await db.delete(demoRecords).where(isRecord(space, id));
}

/** By `sub`. A real app would have its own table of users. */
export async function addressesOf(subs: string[]): Promise<Record<string, string>> {
  const ids = [...new Set(subs)].filter((sub) => uuid.safeParse(sub).success);
  const { id, email } = identities;
  const rows = await db.select({ id, email }).from(identities).where(inArray(id, ids));
  return Object.fromEntries(rows.map((row) => [row.id, row.email]));
}
