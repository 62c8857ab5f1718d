import type { HeaderSource } from '@/lib/platform/http/cookies';
import { sign } from '@/lib/platform/secrets';
import { checkFlowToken } from './flow-token';
import { mayPresent, openLoginFlow, requireLogin } from './state';
import { notOffered } from './steps';

/**
 * The same in each of one browser's flows, for whoever may now give this identity a vault. Storing one changes the
 * `credentialsId`, so whatever a browser still keeps under this key can then no longer be opened.
 */
export async function draftKey(headers: HeaderSource, flowId: string, identityId: string): Promise<string> {
  const flow = await openLoginFlow(headers, flowId);
  checkFlowToken(flow, headers);
  if (!mayPresent(await requireLogin(flow, headers, identityId), 'vault_creation')) throw notOffered();
  return sign('draft-key', identityId, flow.credentialsId ?? '', flow.browserHash.toString('hex'));
}
