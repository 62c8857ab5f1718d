import { browserSession } from '@/lib/people/sessions/cookies';
import { publicUrl } from '@/lib/platform/config';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { findFlow, flowPageUrl, ownsFlow } from '@/lib/signin/flows';
import { restartUrl, wasPushed } from '@/lib/signin/flows/restart';
import { logOut } from './sign-out';

/** Any site can link here, so only a flow that this browser began signs it out. */
export async function resetFlow(
  headers: HeaderSource,
  flowId: string | undefined,
): Promise<{ url: string; signedOut: boolean }> {
  const flow = await findFlow(flowId);
  if (!flow) return { url: publicUrl('/'), signedOut: false };
  // Another browser cannot restart a pushed request, and the flow's page says so.
  if (!ownsFlow(flow, headers))
    return { url: wasPushed(flow) ? flowPageUrl(flow) : restartUrl(flow), signedOut: false };
  const session = await browserSession(headers);
  if (session) await logOut(session);
  return { url: restartUrl(flow), signedOut: session !== undefined };
}
