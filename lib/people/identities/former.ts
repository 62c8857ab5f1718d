import { and, eq, gt, type SQL } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { type FormerAddress, formerAddresses } from './schema';

const reserved = (which: SQL): Promise<FormerAddress[]> =>
  db
    .select()
    .from(formerAddresses)
    .where(and(which, gt(formerAddresses.expiresAt, now)))
    .orderBy(formerAddresses.position);

/** Those of the last 30 days, oldest first. */
export const listFormerAddresses = (identityId: string): Promise<FormerAddress[]> =>
  reserved(eq(formerAddresses.identityId, identityId));

export const findReservation = async (email: string): Promise<FormerAddress | undefined> =>
  (await reserved(eq(formerAddresses.email, email)))[0];

export const reservationWithId = async (id: string): Promise<FormerAddress | undefined> =>
  (await reserved(eq(formerAddresses.id, id)))[0];
