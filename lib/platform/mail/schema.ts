import { bigint, index, integer, pgTable, smallint, text } from 'drizzle-orm/pg-core';
import { createdAt, moment, sealed } from '@/lib/platform/db/columns';

/** Of the messages that are due, those with the lowest number leave first. */
export const PRIORITIES = { code: 0, security: 1, bulk: 2 } as const;
export type Priority = keyof typeof PRIORITIES;

/** Mail waiting for SMTP. Without SMTP it stays until it expires, with no `sendAt`, and is the local inbox. */
export const mailQueue = pgTable(
  'mail_queue',
  {
    id: bigint({ mode: 'number' }).primaryKey().generatedAlwaysAsIdentity(),
    recipient: text().notNull(),
    content: sealed().notNull(),
    priority: smallint().notNull().default(PRIORITIES.security),
    attempts: integer().notNull().default(0),
    sendAt: moment().defaultNow(),
    expiresAt: moment().notNull(),
    createdAt: createdAt(),
  },
  (table) => [
    index().on(table.recipient),
    index().on(table.sendAt),
    index().on(table.priority, table.sendAt),
    index().on(table.expiresAt),
  ],
);
