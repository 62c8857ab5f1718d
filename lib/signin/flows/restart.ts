import { findPerson } from '@/lib/people/identities/person';
import { publicUrl } from '@/lib/platform/config';
import { type Flow, findFlow, isExpired } from './index';

/**
 * The ways to restart. `same` changes nothing, `again` fills in the address, `switch` asks for someone else, and
 * `prove` has the same person sign in anew.
 */
const WAYS = { same: {}, again: {}, switch: { prompt: 'select_account' }, prove: { prompt: 'login' } };
type Way = keyof typeof WAYS;

/** The engine's own ids have no dots. */
const RESTART_ID = /^([\w-]+)\.(same|again|switch|prove)$/;

const isWay = (way: unknown): way is Way => typeof way === 'string' && Object.hasOwn(WAYS, way);

export const wasPushed = (flow: Flow): boolean => flow.interaction.parJti !== undefined;

const namesPerson = (way: string): boolean => way === 'again' || way === 'prove';

const paramsFor = (flow: Flow, way: Way, email?: string): Flow['params'] => ({
  ...flow.params,
  ...WAYS[way],
  ...(namesPerson(way) && { login_hint: email }),
});

/** The authorization request that began a flow, to be made again. `email` is the address to fill in. */
export function restartUrl(flow: Flow, way: Way = 'same', email?: string): string {
  // A device's request has no redirect URI, and only its flow leads back to it. Once that is over, the code is typed again.
  if (!flow.params.redirect_uri)
    return flow.resumed || isExpired(flow) ? publicUrl('/device') : `${flow.interaction.returnTo}?restart=${way}`;
  // What was pushed stays out of URLs. The flow stands for it, and `findRestart` reads it from there.
  const params = wasPushed(flow)
    ? { client_id: flow.clientId, request_uri: `urn:ietf:params:oauth:request_uri:${flow.id}.${way}` }
    : paramsFor(flow, way, email);
  // Only `resource` can have several values.
  const pairs = Object.entries(params).flatMap(([name, value = []]) => [value].flat().map((one) => [name, one]));
  return `${publicUrl('/_/oauth2/auth')}?${new URLSearchParams(pairs)}`;
}

async function paramsAgain(flow: Flow, way: Way): Promise<Flow['params']> {
  const person = namesPerson(way) && flow.identityId ? await findPerson(flow.identityId) : undefined;
  return paramsFor(flow, way, person?.email);
}

/** The flow and the parameters that the id in such a `request_uri` stands for. */
export async function findRestart(id: string): Promise<{ flow: Flow; params: Flow['params'] } | undefined> {
  const [, flowId, way] = RESTART_ID.exec(id) ?? [];
  const flow = await findFlow(flowId);
  return flow && { flow, params: await paramsAgain(flow, way as Way) };
}

/** A device's flow as the engine resumes it from such a URL: nobody has signed in, so it begins a new login. */
export async function restarted(flow: Flow, way: unknown): Promise<Flow> {
  if (flow.params.redirect_uri || !isWay(way)) return flow;
  const params = await paramsAgain(flow, way);
  return { ...flow, params, outcome: null, interaction: { ...flow.interaction, params, prompt: { reasons: [] } } };
}

/** The engine drops `prompt` from a device's request, so the new flow gets it as it is stored. */
export const withWay = (params: Flow['params'], way: unknown): Flow['params'] =>
  !params.redirect_uri && isWay(way) ? { ...params, ...WAYS[way] } : params;
