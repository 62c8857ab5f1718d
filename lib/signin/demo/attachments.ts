import { and, asc, eq, getTableColumns, type SQL, sql } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { demoAttachments } from './schema';

type Row = typeof demoAttachments.$inferSelect;

/** What an attachment belongs to, as the column that says so. The caller has checked who may reach it. */
export type Parent = Partial<Record<keyof Omit<Row, 'id' | 'details' | 'header' | 'body' | 'createdAt'>, string>>;

/** The two ciphertexts that are stored beside the body. */
export type Labels = Pick<Row, 'details' | 'header'>;

export type StoredAttachment = Omit<Row, 'body' | 'createdAt'>;

const { body: _body, createdAt, ...listed } = getTableColumns(demoAttachments);

function isAttachment(parent: Parent, id: string): SQL | undefined {
  const owned = Object.entries(parent).map(([name, value]) => eq(listed[name as keyof Parent], value));
  return and(eq(demoAttachments.id, id), owned.length > 0 ? and(...owned) : sql`false`);
}

export function listAttachments(where: SQL): Promise<StoredAttachment[]> {
  return db.select(listed).from(demoAttachments).where(where).orderBy(asc(createdAt));
}

export async function addAttachment(parent: Parent, id: string, labels: Labels, body: Buffer): Promise<void> {
  await db
    .insert(demoAttachments)
    .values({ ...parent, ...labels, id, body })
    .onConflictDoNothing();
}

export async function readAttachment(parent: Parent, id: string): Promise<Buffer | undefined> {
  const [row] = await db.select({ body: demoAttachments.body }).from(demoAttachments).where(isAttachment(parent, id));
  return row?.body;
}

/** Only if the header is still as it was read, since another tab may have moved it to a newer key. */
export async function relabelAttachment(parent: Parent, id: string, before: string, labels: Labels): Promise<void> {
  await db
    .update(demoAttachments)
    .set(labels)
    .where(and(isAttachment(parent, id), eq(demoAttachments.header, before)));
}

export async function removeAttachment(parent: Parent, id: string): Promise<void> {
  await db.delete(demoAttachments).where(isAttachment(parent, id));
}
