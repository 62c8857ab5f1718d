import { eq } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import type { EventKind } from '@/lib/people/audit/events';
import { identities } from '@/lib/people/identities/schema';
import { announce, notify } from '@/lib/people/notifications/announce';
import { db } from '@/lib/platform/db';
import type { SyncAccount } from './schema';

/**
 * Writes the audit row and tells the owner: by `mail` at once, by a `notification` that a digest mails later, or
 * `never`. An unverified account has no owner, so anyone may have made it and nobody is told.
 */
export async function record(
  { uid, email, identityId }: SyncAccount,
  kind: EventKind,
  tell: 'mail' | 'notification' | 'never',
  more: Record<string, string> = {},
): Promise<void> {
  const [owner] = identityId ? await db.select().from(identities).where(eq(identities.id, identityId)) : [];
  if (!owner) return audit(kind, { details: { uid } });
  const details = { uid, email, ...more };
  if (tell === 'mail') return announce(owner, kind, { details });
  await audit(kind, { identityId: owner.id, details });
  if (tell === 'notification') await notify(owner.id, kind, { details });
}
