import { eq } from 'drizzle-orm';
import { audit } from '@/lib/audit';
import type { EventKind } from '@/lib/audit/events';
import { db } from '@/lib/db';
import { identities } from '@/lib/identities/schema';
import { announce, notify } from '@/lib/notifications/announce';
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
