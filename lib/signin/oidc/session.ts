import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import type { Session } from '@/lib/people/sessions';
import { browserSession } from '@/lib/people/sessions/cookies';
import { REUSED_SESSION_AMR } from '@/lib/people/sessions/levels';
import { epochSeconds } from '@/lib/platform/config/time';
import { findFlow, flowSession } from '@/lib/signin/flows';
import { restarted } from '@/lib/signin/flows/restart';
import { formStateOf } from './pages';
import { headersOf, memo } from './request';

/** These routes keep no form state between requests. */
const STATELESS_ROUTES = new Set(['authorization', 'resume']);
const DEVICE_ROUTES = new Set(['code_verification', 'device_resume']);

async function sessionOf(ctx: KoaContextWithOIDC): Promise<Session | undefined> {
  // The confirmation's way to connect a device as someone else.
  if (ctx.oidc.route === 'code_verification' && ctx.query.restart) return undefined;
  if (!ctx.oidc.route.endsWith('resume')) return browserSession(headersOf(ctx));
  // The engine resumes the flow that this cookie names, whatever the path says, so the session must come from it too.
  const named = await findFlow(ctx.cookies.get('_interaction_resume', { signed: true }));
  const flow = named && (await restarted(named, ctx.query.restart));
  Object.assign(memo(), { flow, client: flow?.client });
  return flow?.outcome ? flowSession(flow, headersOf(ctx)) : undefined;
}

/**
 * Makes the engine see Keyward's session instead of keeping one of its own. With a single row behind both, they cannot
 * disagree about who is signed in, and ending it ends both.
 */
export function shareSessions(provider: Provider): void {
  const withFormState = provider.Session.get.bind(provider.Session);

  provider.Session.get = async (context) => {
    const ctx = context as KoaContextWithOIDC;
    const session = await sessionOf(ctx);
    memo().session = session;

    const stateless = STATELESS_ROUTES.has(ctx.oidc.route);
    const view = stateless ? new provider.Session() : await withFormState(ctx);
    // The engine neither stores a destroyed session nor sets a cookie for it.
    if (stateless) Object.defineProperty(view, 'destroyed', { value: true });
    // After an error on a device page the engine puts a new form token in the session, which must be stored by then.
    if (DEVICE_ROUTES.has(ctx.oidc.route)) Object.defineProperty(view, 'touched', { value: true, writable: true });
    return Object.assign(view, {
      state: await formStateOf(ctx, view.state),
      uid: session?.id ?? view.uid,
      accountId: session?.identityId,
      loginTs: session && epochSeconds(session.authenticatedAt),
      acr: session && String(session.level),
      amr: memo().flow?.outcome?.signedIn?.passed.length ? session?.amr : REUSED_SESSION_AMR,
      authorizations: undefined,
    });
  };
}
