import { randomUUID } from 'node:crypto';
import { errors, type Grant, interactionPolicy, type KoaContextWithOIDC } from 'oidc-provider';
import { normaliseEmail } from '@/lib/people/identities/email';
import type { Session } from '@/lib/people/sessions';
import { admits } from '@/lib/signin/clients/access';
import { noteRefusal } from '@/lib/signin/clients/refusals';
import { needAsking, parseScopes } from '@/lib/signin/consent/scopes';
import { grantedScopes, grantScopes } from '@/lib/signin/consent/store';
import { NOT_ADMITTED } from '@/lib/signin/flows';
import { demandOf, nextStep } from '@/lib/signin/login/machine';
import { wantsNewSignIn } from '@/lib/signin/login/state';
import { memo, outcomeOf, paramsOf } from './request';

const { Check, Prompt } = interactionPolicy;

function asksForSomeoneElse(ctx: KoaContextWithOIDC, session: Session): boolean {
  const hinted = normaliseEmail(paramsOf(ctx).login_hint ?? '');
  return ctx.oidc.prompts.has('select_account') || (hinted !== undefined && hinted !== session.person.email);
}

function needsLogin(ctx: KoaContextWithOIDC): boolean {
  const { session, client } = memo();
  if (!session || !client) return true;
  const params = paramsOf(ctx);
  const { signedIn, consented } = outcomeOf(ctx);

  const hintedSubject = ctx.oidc.entities.IdTokenHint?.payload.sub;
  if (hintedSubject !== undefined && hintedSubject !== session.identityId) {
    if (signedIn) throw new errors.LoginRequired('someone other than the subject of id_token_hint signed in');
    return true;
  }
  // Once the person has answered these, asking again would never end.
  if (!signedIn && !consented && (wantsNewSignIn(params, session) || asksForSomeoneElse(ctx, session))) return true;

  const passed = signedIn?.passed.filter((proof) => session.proofs.includes(proof)) ?? [];
  const { next } = nextStep(session.person, demandOf(params, client.minAcr), { inherited: session.proofs, passed });
  if (next === 'unmet' && ctx.oidc.prompts.has('none')) throw new errors.UnmetAuthenticationRequirements();
  return next !== 'done';
}

async function isTurnedAway(ctx: KoaContextWithOIDC): Promise<boolean> {
  const { session, client } = memo();
  if (!session || !client || admits(client, session.person) || needsLogin(ctx)) return false;
  await noteRefusal(session.identityId, client.id, 'group');
  return true;
}

function needsConsent(ctx: KoaContextWithOIDC): boolean {
  const { session, ungranted } = memo();
  if (ungranted?.length !== 0) return true;
  if (outcomeOf(ctx).consented?.identityId === session?.identityId) return false;
  // Only the hosted page can open the vault, so a key always passes through it.
  return ctx.oidc.prompts.has('consent') || ctx.oidc.requestParamScopes.has('app_key');
}

function prompt(name: string, error: string, check?: (ctx: KoaContextWithOIDC) => boolean): interactionPolicy.Prompt {
  const result = new Prompt({ name, requestable: true });
  result.checks.clear();
  if (check) result.checks.add(new Check(name, `${name} is required`, error, check));
  return result;
}

const login = prompt('login', 'login_required', needsLogin);
// A login flow, so that the person can go on with another address.
login.checks.add(new Check(NOT_ADMITTED.reason, NOT_ADMITTED.error_description, NOT_ADMITTED.error, isTurnedAway));

export const policy = [
  login,
  prompt('select_account', 'account_selection_required'),
  prompt('consent', 'consent_required', needsConsent),
];

/** Every authorization gets a grant of its own, so that revoking one family of tokens leaves other devices alone. */
export async function newGrant(ctx: KoaContextWithOIDC): Promise<Grant | undefined> {
  const request = memo();
  const { session, client } = request;
  if (!session || !client) return undefined;

  const requested = parseScopes(paramsOf(ctx).scope);
  const granted = request.granted ?? (await grantedScopes(session.identityId, client.id));
  const missing = requested.filter((scope) => !granted.includes(scope));
  request.ungranted = needAsking(client, requested, granted);
  // A trusted app is not asked about, but still belongs on the person's list of connected apps.
  if (missing.length > 0 && request.ungranted.length === 0 && admits(client, session.person) && !needsLogin(ctx))
    await grantScopes(session.identityId, client, missing);

  const grant = new ctx.oidc.provider.Grant({ accountId: session.identityId, clientId: client.id });
  grant.jti = randomUUID();
  grant.addOIDCScope(requested.join(' '));
  for (const resource of Object.keys(ctx.oidc.resourceServers ?? {}))
    grant.addResourceScope(resource, requested.join(' '));
  ctx.oidc.session?.sidFor(client.id, session.id);
  return grant;
}
