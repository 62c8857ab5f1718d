import { and, eq, inArray, ne, sql } from 'drizzle-orm';
import { auditEvents } from '@/lib/people/audit/schema';
import { db } from '@/lib/platform/db';
import { clients } from '@/lib/signin/clients/schema';
import { hasDeliveredKeys } from '@/lib/signin/delivery';

/** Only the audit log remembers a group that its apps left before it delivered a key. */
async function wasLeft(name: string): Promise<boolean> {
  const { kind, clientId, details } = auditEvents;
  const leaving = and(
    inArray(kind, ['admin.app_changed', 'admin.app_removed']),
    ne(clientId, name),
    sql`${name} in (${details} ->> 'key_group', ${details} ->> 'key_group_before')`,
  );
  return (await db.$count(auditEvents, leaving)) > 0;
}

/** The id of a removed app does not count by itself, so that an app that had no keys can be added again. */
export async function isOrWasKeyGroup(name: string): Promise<boolean> {
  return (await db.$count(clients, eq(clients.keyGroup, name))) > 0 || (await hasDeliveredKeys(name)) || wasLeft(name);
}
