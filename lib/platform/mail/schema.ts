import { bigint, index, integer, pgTable, text } from 'drizzle-orm/pg-core';
import { createdAt, moment, sealed } from '@/lib/platform/db/columns';

/** Mail waiting for SMTP. Without SMTP it stays until it expires, with no `sendAt`, and is the local inbox. */
export const mailQueue = pgTable(
  'mail_queue',
  {
    id: bigint({ mode: 'number' }).primaryKey().generatedAlwaysAsIdentity(),
    recipient: text().notNull(),
    content: sealed().notNull(),
    attempts: integer().notNull().default(0),
    sendAt: moment().defaultNow(),
    expiresAt: moment().notNull(),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.recipient), index().on(table.sendAt), index().on(table.expiresAt)],
);
