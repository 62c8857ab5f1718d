import 'server-only';
import { headers } from 'next/headers';
import { cache } from 'react';
import { type Flow, findFlow, isExpired, ownsFlow } from '@/lib/signin/flows';

/** The page and the choice of its language share one query. */
export const flowOfPage = cache(findFlow);

type Opened = { flow: Flow; reason?: undefined } | { flow?: Flow; reason: 'expired' | 'elsewhere' | 'finished' };

/** The flow that a page's URL names, or the reason why this browser cannot go on with it. */
export async function openFlowPage(kind: Flow['kind'], flowId: string | undefined): Promise<Opened> {
  const flow = await flowOfPage(flowId);
  if (flow?.kind !== kind) return { reason: 'expired' };
  if (!ownsFlow(flow, await headers())) return { flow, reason: 'elsewhere' };
  if (flow.resumed) return { flow, reason: 'finished' };
  return isExpired(flow) ? { flow, reason: 'expired' } : { flow };
}
