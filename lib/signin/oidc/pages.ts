import type { ErrorOut, KoaContextWithOIDC, Session } from 'oidc-provider';
import { publicUrl } from '@/lib/platform/config';
import { pagesSlot } from '@/lib/platform/http/pages';
import { findFlow, flowPageUrl } from '@/lib/signin/flows';
import { browserHashes } from '@/lib/signin/flows/browser';
import { headersOf, memoOf, paramsOf } from './request';
import { ROUTES, signOutFields } from './routes';

/** A person's browser goes to these. Programs call the others, and some of them accept HTML before all else. */
const BROWSER_ROUTES = /^(authorization|resume|end_session\w*|code_verification|device_resume)$/;

/** Answers an engine request with a Next.js page, keeping the URL and the status. */
export async function renderPage(
  ctx: KoaContextWithOIDC,
  path: string,
  query: Record<string, string | undefined>,
): Promise<void> {
  const { pathname, search } = new URL(publicUrl(path, { ...query, ui_locales: paramsOf(ctx).ui_locales }));
  ctx.respond = false;
  await pagesSlot.get()(ctx.req, ctx.res, pathname + search);
}

/** A browser that Keyward knows is being sent to the consent page, with every scope granted already. */
export function onlyNeedsKey(ctx: KoaContextWithOIDC): boolean {
  const isKnownBrowser = ctx.get('sec-fetch-dest') === 'document' && browserHashes(headersOf(ctx)).length > 0;
  const toConsent =
    ctx.status === 303 && ctx.response.get('location').startsWith(flowPageUrl({ kind: 'consent', id: '' }));
  return (
    toConsent && isKnownBrowser && memoOf(ctx).ungranted?.length === 0 && ctx.oidc.requestParamScopes.has('app_key')
  );
}

/** In place of the redirect to it, which would cost a round trip. */
export function showConsentPage(ctx: KoaContextWithOIDC): Promise<void> {
  const { pathname, searchParams } = new URL(ctx.response.get('location'));
  for (const header of ['location', 'content-type', 'content-length']) ctx.remove(header);
  ctx.status = 200;
  return renderPage(ctx, pathname, Object.fromEntries(searchParams));
}

const isFaultyLogout = (ctx: KoaContextWithOIDC): boolean => ctx.oidc.route === 'end_session' && ctx.status === 400;

/** Whatever the app got wrong, the person wants to sign out: the request is made again, without a way back. */
export function signOutAnyway(ctx: KoaContextWithOIDC): void {
  if (!isFaultyLogout(ctx)) return;
  const [ui_locales] = [paramsOf(ctx).ui_locales].flat();
  ctx.redirect(publicUrl(ROUTES.end_session, { client_id: ctx.oidc.client?.clientId, ui_locales }));
}

export async function renderError(ctx: KoaContextWithOIDC, out: ErrorOut): Promise<void> {
  const { error, error_description } = out;
  if (!BROWSER_ROUTES.test(ctx.oidc.route) || isFaultyLogout(ctx)) {
    ctx.body = out;
    return;
  }
  // Back, a reload or a slow person: the flow's own page knows how to go on.
  const flow = ctx.oidc.route === 'resume' ? await findFlow(ctx.params.uid) : undefined;
  if (flow && error !== 'server_error') return ctx.redirect(`${flowPageUrl(flow)}&stale=1`);
  // With no session the engine answers the question itself, and asking again could go on for ever.
  const wasAsked = ctx.oidc.route === 'end_session_confirm' && (memoOf(ctx).session || 'asked' in ctx.query);
  if (wasAsked && error !== 'server_error') return askToSignOut(ctx);
  await renderPage(ctx, '/auth/error', { error, error_description, client_id: memoOf(ctx).client?.id });
}

export function logoutSource(ctx: KoaContextWithOIDC): void {
  const xsrf = String(ctx.oidc.session?.state?.secret);
  ctx.redirect(
    publicUrl('/auth/sign-out', {
      xsrf,
      ...signOutFields({ ...ctx.oidc.params, client_id: ctx.oidc.client?.clientId }),
    }),
  );
}

export const isSignOutReloaded = (ctx: KoaContextWithOIDC): boolean =>
  ctx.path === `${ROUTES.end_session}/confirm` && ctx.get('sec-fetch-dest') === 'document';

/** For an answer to the question that cannot be taken, and for a reload of it. */
export function askToSignOut(ctx: KoaContextWithOIDC): void {
  ctx.status = 303;
  ctx.redirect(publicUrl(ROUTES.end_session, signOutFields(ctx.query)));
}

async function signOutState(ctx: KoaContextWithOIDC): Promise<Session['state']> {
  const { client_id: id, post_logout_redirect_uri: uri, state } = signOutFields(ctx.query);
  const client = id ? await ctx.oidc.provider.Client.find(id) : undefined;
  const isAllowed = uri !== undefined && client?.postLogoutRedirectUriAllowed(uri);
  return { clientId: client?.clientId, state, postLogoutRedirectUri: isAllowed ? uri : undefined };
}

/**
 * The engine keeps one form's state for a browser, so a second tab or an hour's wait would void a form. Its token is
 * there to refuse other sites. A form that the browser says came from our own page therefore needs none.
 */
export async function formStateOf(ctx: KoaContextWithOIDC, stored: Session['state']): Promise<Session['state']> {
  const { route } = ctx.oidc;
  const isForm = ctx.method === 'POST' && (route === 'end_session_confirm' || route === 'code_verification');
  if (!isForm || ctx.get('sec-fetch-site') !== 'same-origin') return stored;
  return {
    ...(route === 'end_session_confirm' && ('asked' in ctx.query ? await signOutState(ctx) : stored)),
    // The body has yet to be read.
    get secret() {
      return paramsOf(ctx).xsrf ?? '';
    },
  };
}

export function postLogoutSuccessSource(ctx: KoaContextWithOIDC): void {
  ctx.redirect(publicUrl('/auth/signed-out'));
}

/** An app that named no page to return to still gets a link on ours. */
export function nameAppOnSignedOut(ctx: KoaContextWithOIDC): void {
  const { client_id, ui_locales } = signOutFields(ctx.query);
  if (client_id && ctx.response.get('location').startsWith(publicUrl(`${ROUTES.end_session}/success`)))
    ctx.redirect(publicUrl('/auth/signed-out', { client_id, ui_locales }));
}
