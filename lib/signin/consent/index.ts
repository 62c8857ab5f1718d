import { z } from 'zod';
import { getAccount, versionConflict } from '@/lib/people/accounts';
import { envelopeVersion } from '@/lib/people/accounts/wire';
import { keepOwnSteady, type SteadyOwner } from '@/lib/people/gate';
import type { Session } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL, demand } from '@/lib/people/sessions/guards';
import { REUSED_SESSION_AMR } from '@/lib/people/sessions/levels';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';
import { keyGroupOf } from '@/lib/signin/clients';
import { recordDelivery } from '@/lib/signin/delivery';
import { compactJwe } from '@/lib/signin/delivery/jwe';
import { publish } from '@/lib/signin/directory';
import { publication } from '@/lib/signin/directory/wire';
import { type Flow, finishFlow, flowId, flowSession, openFlow, ownsFlow, wrongBrowser } from '@/lib/signin/flows';
import type { Outcome } from '@/lib/signin/flows/schema';
import { isLegal, parseScopes, SCOPES } from './scopes';
import { grantScopes } from './store';

export const consentFlowId = z.object({ consent_challenge: flowId });

export const deliveredKey = z.object({
  keys_jwe: compactJwe.optional(),
  backup_version: envelopeVersion.optional().describe('The version of the backup that the keys came from.'),
  sharing: publication.optional().describe('Needed for the scope `sharing`.'),
});

export const acceptance = consentFlowId.extend({
  identity_id: uuid,
  consented_scopes: z
    .array(z.string().max(100))
    .max(2 * SCOPES.length)
    .nullish(),
  ...deliveredKey.shape,
});

export const nextUrl = z.object({ redirect_to: z.url() });

export interface Consent {
  flow: Flow;
  session: Session;
  headers: HeaderSource;
}

export async function openConsent(headers: HeaderSource, id: string): Promise<Consent> {
  const flow = await openFlow('consent', id, headers);
  const session = await flowSession(flow, headers);
  if (!session)
    throw new ApiError('gone', 'unknown', 'The session of this flow has ended.', { consent_challenge: 'expired' });
  return { flow, session, headers };
}

export const consentView = z.object({
  subject: z.uuid(),
  acr: z.string(),
  scope: z.array(z.string()),
  context: z.object({ amr: z.string(), mid: z.uuid() }),
  client: z.object({ id: z.string(), name: z.string(), logo_uri: z.string().nullable() }),
});

export function viewConsent({ flow, session }: Consent): z.infer<typeof consentView> {
  const amr = flow.interaction.lastSubmission?.signedIn?.passed.length ? session.amr : REUSED_SESSION_AMR;
  return {
    subject: session.identityId,
    acr: String(session.level),
    scope: flow.params.scope?.split(' ') ?? [],
    context: { amr: amr.join(' '), mid: session.identityId },
    client: { id: flow.client.id, name: flow.client.name, logo_uri: flow.client.logoUri },
  };
}

function checkScopes(requested: string[], consented: string[]): void {
  const requestedLegal = requested.filter(isLegal);
  if (!requestedLegal.every((scope) => consented.includes(scope))) {
    throw new ApiError('forbidden', 'unknown', 'Every legal scope that the app requested must be accepted.', {
      requested_legal_scope: requestedLegal.join(' '),
      consented_legal_scope: consented.filter(isLegal).join(' '),
    });
  }
}

/** Under the account's lock, so that keys which were replaced meanwhile are neither delivered nor published. */
async function checkAndPublish(
  owner: SteadyOwner,
  { client }: Flow,
  { backup_version, sharing }: z.infer<typeof deliveredKey>,
): Promise<void> {
  if (backup_version === undefined && !sharing) return;
  if (!owner.accountId)
    throw new ApiError('conflict', 'body', 'This identity has no vault.', { account_id: 'required' });
  if (backup_version !== undefined && backup_version !== owner.envelopeVersion) throw versionConflict(owner);
  if (sharing)
    await publish(await getAccount(owner.accountId), { identity_id: owner.id, key_group: keyGroupOf(client) }, sharing);
}

/** Grants the requested scopes and no others, and returns where the browser goes next. */
export async function acceptConsent(consent: Consent, input: z.infer<typeof acceptance>): Promise<string> {
  const { flow, session } = consent;
  if (input.identity_id !== session.identityId) {
    throw new ApiError('forbidden', 'body', 'Another identity signed in to this flow.', { identity_id: 'forbidden' });
  }
  checkScopes(parseScopes(flow.params.scope), input.consented_scopes ?? []);
  return grant(consent, input, (consented) => finishFlow(flow, { ...flow.interaction.lastSubmission, consented }));
}

/** Records the consent and takes its key, in one transaction with whatever `finish` does to the flow. */
export function grant<T>(
  { flow, session, headers }: Consent,
  input: z.infer<typeof deliveredKey>,
  finish: (consented: Outcome['consented']) => Promise<T>,
): Promise<T> {
  const requested = parseScopes(flow.params.scope);
  const deliversKey = requested.includes('app_key');
  if (deliversKey) {
    if (!ownsFlow(flow, headers)) throw wrongBrowser('consent');
    demand(session, ACCOUNT_LEVEL);
    if (!input.keys_jwe)
      throw new ApiError('bad_request', 'body', 'The scope app_key needs keys_jwe.', { keys_jwe: 'required' });
  }
  const shares = deliversKey && requested.includes('sharing');
  if (shares && !input.sharing)
    throw new ApiError('bad_request', 'body', 'The scope sharing needs the public keys.', { sharing: 'required' });
  return keepOwnSteady(session, async (owner) => {
    if (deliversKey) {
      const sharing = shares ? input.sharing : undefined;
      await checkAndPublish(owner, flow, { backup_version: input.backup_version, sharing });
    }
    await grantScopes(session.identityId, flow.client, requested);
    if (deliversKey) await recordDelivery(session.person, flow.client, flow.params.redirect_uri ?? '');
    return finish({ identityId: session.identityId, keysJwe: deliversKey ? input.keys_jwe : undefined });
  });
}

export function denyConsent({ flow }: Consent): Promise<string> {
  return finishFlow(flow, { error: 'access_denied', error_description: 'The person declined.' });
}
