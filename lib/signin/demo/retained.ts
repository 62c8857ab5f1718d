import { inArray, or, type SQL, type SQLWrapper } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import type { Part } from '@/lib/platform/retention/copies';
import { isAttachedTo } from './notes';
import { demoAttachments, demoNotes, demoRecords, demoShares } from './schema';

/** What these identities have in the demo, which a restore brings back with them. */
export function demoParts(identityIds: SQLWrapper): Part[] {
  const isOwn = inArray(demoNotes.owner, identityIds);
  const isWritten = inArray(demoRecords.author, identityIds);
  const isOnRecord = inArray(
    demoAttachments.record,
    db.select({ id: demoRecords.id }).from(demoRecords).where(isWritten),
  );
  return [
    [demoNotes, isOwn],
    [demoRecords, isWritten],
    [demoAttachments, or(isAttachedTo(isOwn), isOnRecord) as SQL],
    [demoShares, inArray(demoShares.recipient, identityIds)],
  ];
}
