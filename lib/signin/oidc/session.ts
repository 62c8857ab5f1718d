import { and, eq, sql } from 'drizzle-orm';
import type Provider from 'oidc-provider';
import type { KoaContextWithOIDC } from 'oidc-provider';
import { identities } from '@/lib/people/identities/schema';
import { findSession, hasToken, isOfSession, type Session, sessionColumns, sessionIn } from '@/lib/people/sessions';
import { browserSession, sessionToken } from '@/lib/people/sessions/cookies';
import { REUSED_SESSION_AMR } from '@/lib/people/sessions/levels';
import { sessions } from '@/lib/people/sessions/schema';
import { epochSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { digest } from '@/lib/platform/secrets';
import { isClientId } from '@/lib/signin/clients';
import { clients } from '@/lib/signin/clients/schema';
import { consents } from '@/lib/signin/consent/schema';
import { consentColumns, consentIn } from '@/lib/signin/consent/store';
import { flowColumns, flowId, flowIn, flowSession } from '@/lib/signin/flows';
import { restarted } from '@/lib/signin/flows/restart';
import { flows } from '@/lib/signin/flows/schema';
import { formStateOf } from './pages';
import { headersOf, memo } from './request';

/** These routes keep no form state between requests. */
const STATELESS_ROUTES = new Set(['authorization', 'resume']);
const DEVICE_ROUTES = new Set(['code_verification', 'device_resume']);

// The engine asks for the session first. The same statement brings the app and the consent that it will ask for next.
const isConsent = and(eq(consents.clientId, clients.id), eq(consents.identityId, sessions.identityId));

const atAuthorization = db
  .select({ ...sessionColumns, ...consentColumns })
  .from(sessions)
  .innerJoin(identities, isOfSession)
  .leftJoin(clients, eq(clients.id, sql.placeholder('clientId')))
  .leftJoin(consents, isConsent)
  .where(hasToken(sql.placeholder('tokenHash')))
  .prepare('session_with_consent');

const atResume = db
  .select({ ...flowColumns, ...sessionColumns, ...consentColumns })
  .from(flows)
  .innerJoin(clients, eq(clients.id, flows.clientId))
  .leftJoin(sessions, and(hasToken(flows.sessionHash), eq(sessions.identityId, flows.identityId)))
  .leftJoin(identities, isOfSession)
  .leftJoin(consents, isConsent)
  .where(eq(flows.id, sql.placeholder('id')))
  .prepare('flow_with_session');

async function authorizingSession(ctx: KoaContextWithOIDC): Promise<Session | undefined> {
  const [token, clientId] = [sessionToken(headersOf(ctx)), ctx.query.client_id];
  if (!token || ctx.method !== 'GET' || typeof clientId !== 'string' || !isClientId(clientId))
    return findSession(token);
  const [row] = await atAuthorization.execute({ tokenHash: digest(token), clientId });
  const session = await sessionIn(row);
  if (session) Object.assign(memo(), { clientId }, consentIn(row));
  return session;
}

async function resumingSession(ctx: KoaContextWithOIDC): Promise<Session | undefined> {
  // The engine resumes the flow that this cookie names, whatever the path says, so the session must come from it too.
  const id = flowId.safeParse(ctx.cookies.get('_interaction_resume', { signed: true })).data;
  const [row] = id ? await atResume.execute({ id }) : [];
  const named = flowIn(row);
  const flow = named && (await restarted(named, ctx.query.restart));
  Object.assign(memo(), { flow, client: flow?.client });
  if (!flow?.outcome) return undefined;
  const own = await sessionIn(row);
  if (own) memo().granted = consentIn(row).granted;
  return own ?? flowSession(flow, headersOf(ctx));
}

async function sessionOf(ctx: KoaContextWithOIDC): Promise<Session | undefined> {
  // With `restart`, the person asked to connect the device as someone else, so the browser's session is ignored.
  if (ctx.oidc.route === 'code_verification' && ctx.query.restart) return undefined;
  if (ctx.oidc.route.endsWith('resume')) return resumingSession(ctx);
  return ctx.oidc.route === 'authorization' ? authorizingSession(ctx) : browserSession(headersOf(ctx));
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
