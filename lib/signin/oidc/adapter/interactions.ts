import { and, eq, not } from 'drizzle-orm';
import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { inSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { prepared } from '@/lib/platform/db/prepared';
import { FLOW_SECONDS, findFlow, isExpired, isRefusal, NOT_ADMITTED } from '@/lib/signin/flows';
import { identifyBrowser } from '@/lib/signin/flows/browser';
import { withWay } from '@/lib/signin/flows/restart';
import { flows, type Interaction, type Outcome } from '@/lib/signin/flows/schema';
import { engineContext, headersOf, memo } from '../request';
import { forgiveFlow, limitNewFlows } from './limits';

const insertFlow = prepared((row: typeof flows.$inferInsert) => db.insert(flows).values(row));

const markResumed = prepared(({ id, outcome }: { id: string; outcome: Outcome }) =>
  db
    .update(flows)
    .set({ resumed: true, outcome })
    .where(and(eq(flows.id, id), not(flows.resumed))),
);

/** The engine's interactions are Keyward's flows. */
export const interactionAdapter: Partial<Adapter> = {
  async upsert(id, { session: _engineSession, ...payload }) {
    await limitNewFlows(payload);
    const ctx = engineContext();
    const browser = identifyBrowser(headersOf(ctx));
    if (browser.setCookie) ctx.append('set-cookie', browser.setCookie);
    const interaction = payload as Interaction & { prompt: { name: 'login' | 'consent' } };
    const session = interaction.prompt.name === 'consent' ? memo().session : undefined;
    await insertFlow({
      id,
      kind: interaction.prompt.name,
      clientId: interaction.params.client_id ?? '',
      browserHash: browser.hash,
      interaction: { ...interaction, params: withWay(interaction.params, ctx.query.restart) },
      identityId: session?.identityId,
      sessionHash: session?.tokenHash,
      expiresAt: inSeconds(FLOW_SECONDS),
    });
  },

  async find(id) {
    const resuming = memo().flow;
    const flow = resuming?.id === id ? resuming : await findFlow(id);
    if (!flow || flow.resumed || isExpired(flow)) return undefined;
    const result = flow.outcome ?? (isRefusal(flow) ? NOT_ADMITTED : undefined);
    return { ...flow.interaction, result } as AdapterPayload;
  },

  /** The row stays, so that the Back button finds something to say. */
  async destroy(id) {
    const { outcome, interaction } = memo().flow ?? {};
    const { count } = await markResumed({ id, outcome: outcome?.signedIn ? { signedIn: outcome.signedIn } : {} });
    if (count === 0) throw new errors.SessionNotFound('this flow was already resumed');
    if (interaction && (outcome?.signedIn || outcome?.consented)) await forgiveFlow(interaction);
  },
};
