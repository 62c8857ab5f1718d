import { eq } from 'drizzle-orm';
import { identities } from '@/lib/people/identities/schema';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { seal, unseal } from '@/lib/platform/secrets';

const PURPOSE = 'unsubscribe';

/** For the button that mail programs show (RFC 8058). The token turns one identity's digests off, and does no more. */
export function unsubscribeHeaders(identityId: string): Record<string, string> {
  return {
    'List-Unsubscribe': `<${publicUrl('/notifications/unsubscribe', { token: seal(PURPOSE, identityId) })}>`,
    'List-Unsubscribe-Post': 'List-Unsubscribe=One-Click',
  };
}

function identityIn(token: string): string {
  try {
    return unseal(PURPOSE, token).toString();
  } catch {
    throw new ApiError('not_found', 'query', 'This link is incomplete or no longer works.', { token: 'not_found' });
  }
}

export async function unsubscribe(token: string): Promise<void> {
  await db
    .update(identities)
    .set({ notifications: 'off' })
    .where(eq(identities.id, identityIn(token)));
}
