import { audit } from '@/lib/audit';
import { publicUrl } from '@/lib/config';
import { transaction } from '@/lib/db';
import { findFlow, ownsFlow, restartUrl } from '@/lib/flows';
import type { HeaderSource } from '@/lib/http/cookies';
import { endSessionsOf, type Session } from '@/lib/sessions';
import { browserSession } from '@/lib/sessions/cookies';

export function logOut({ person }: Session): Promise<void> {
  return transaction(async () => {
    await endSessionsOf(person);
    await audit('user.sign_out', { identityId: person.id });
  });
}

/** Any site can link here, so only a flow that this browser began signs it out. */
export async function resetFlow(
  headers: HeaderSource,
  challenge: string | undefined,
): Promise<{ url: string; signedOut: boolean }> {
  const flow = await findFlow(challenge);
  if (!flow) return { url: publicUrl('/'), signedOut: false };
  const session = ownsFlow(flow, headers) ? await browserSession(headers) : undefined;
  if (session) await logOut(session);
  return { url: restartUrl(flow), signedOut: session !== undefined };
}
