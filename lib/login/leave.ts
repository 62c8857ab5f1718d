import { logOut } from '@/lib/access/sign-out';
import { publicUrl } from '@/lib/config';
import { findFlow, flowPageUrl, ownsFlow } from '@/lib/flows';
import { restartUrl, wasPushed } from '@/lib/flows/restart';
import type { HeaderSource } from '@/lib/http/cookies';
import { browserSession } from '@/lib/sessions/cookies';

/** Any site can link here, so only a flow that this browser began signs it out. */
export async function resetFlow(
  headers: HeaderSource,
  challenge: string | undefined,
): Promise<{ url: string; signedOut: boolean }> {
  const flow = await findFlow(challenge);
  if (!flow) return { url: publicUrl('/'), signedOut: false };
  // Another browser cannot restart a pushed request, and the flow's page says so.
  if (!ownsFlow(flow, headers))
    return { url: wasPushed(flow) ? flowPageUrl(flow) : restartUrl(flow), signedOut: false };
  const session = await browserSession(headers);
  if (session) await logOut(session);
  return { url: restartUrl(flow), signedOut: session !== undefined };
}
