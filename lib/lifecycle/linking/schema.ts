import { index, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { sessions } from '@/lib/people/sessions/schema';
import { moment } from '@/lib/platform/db/columns';

/** The code that a session had mailed to an address that it wants to link, or to change to. */
export const linkCodes = pgTable(
  'link_codes',
  {
    sessionId: uuid()
      .primaryKey()
      .references(() => sessions.id, { onDelete: 'cascade' }),
    email: text().notNull(),
    purpose: text({ enum: ['link', 'change'] })
      .notNull()
      .default('link'),
    mac: text().notNull(),
    tries: integer().notNull(),
    expiresAt: moment().notNull(),
    /** The code before "Send again". */
    earlierMac: text(),
    earlierExpiresAt: moment(),
  },
  (table) => [index().on(table.expiresAt)],
);
