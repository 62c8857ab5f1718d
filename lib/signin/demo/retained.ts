import { inArray, type SQLWrapper } from 'drizzle-orm';
import type { Part } from '@/lib/platform/retention/copies';
import { isAttachedTo } from './notes';
import { demoAttachments, demoNotes, demoShares } from './schema';

/** What these identities have in the demo, which a restore brings back with them. */
export function demoParts(identityIds: SQLWrapper): Part[] {
  const isOwn = inArray(demoNotes.owner, identityIds);
  return [
    [demoNotes, isOwn],
    [demoAttachments, isAttachedTo(isOwn)],
    [demoShares, inArray(demoShares.recipient, identityIds)],
  ];
}
