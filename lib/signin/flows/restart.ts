import { findPerson } from '@/lib/people/identities/person';
import { publicUrl } from '@/lib/platform/config';
import { type Flow, findFlow } from './index';

/** As it was; as someone else; or as the same person, who must prove it anew. */
const WAYS = { same: {}, switch: { prompt: 'select_account' }, prove: { prompt: 'login' } };
type Way = keyof typeof WAYS;

/** The engine's own ids have no dots. */
const RESTART_ID = /^([\w-]+)\.(same|switch|prove)$/;

export const wasPushed = (flow: Flow): boolean => flow.interaction.parJti !== undefined;

const paramsFor = (flow: Flow, way: Way, email?: string): Flow['params'] => ({
  ...flow.params,
  ...WAYS[way],
  ...(way === 'prove' && { login_hint: email }),
});

/** The authorization request that began a flow, to be made again. `email` is the address that is to `prove` itself. */
export function restartUrl(flow: Flow, way: Way = 'same', email?: string): string {
  // A device's request has no redirect URI: the person types the device's code again.
  if (!flow.params.redirect_uri) return publicUrl('/device');
  // What was pushed stays out of URLs. The flow stands for it, and `findRestart` reads it from there.
  const params = wasPushed(flow)
    ? { client_id: flow.clientId, request_uri: `urn:ietf:params:oauth:request_uri:${flow.id}.${way}` }
    : paramsFor(flow, way, email);
  // Only `resource` can have several values.
  const pairs = Object.entries(params).flatMap(([name, value = []]) => [value].flat().map((one) => [name, one]));
  return `${publicUrl('/_/oauth2/auth')}?${new URLSearchParams(pairs)}`;
}

/** The flow and the parameters that the id in such a `request_uri` stands for. */
export async function findRestart(id: string): Promise<{ flow: Flow; params: Flow['params'] } | undefined> {
  const [, flowId, way] = RESTART_ID.exec(id) ?? [];
  const flow = await findFlow(flowId);
  if (!flow) return undefined;
  const person = way === 'prove' && flow.identityId ? await findPerson(flow.identityId) : undefined;
  return { flow, params: paramsFor(flow, way as Way, person?.email) };
}
