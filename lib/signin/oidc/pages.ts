import type { ErrorOut, KoaContextWithOIDC } from 'oidc-provider';
import { publicUrl } from '@/lib/platform/config';
import { pagesSlot } from '@/lib/platform/http/pages';
import { findFlow, flowPageUrl } from '@/lib/signin/flows';
import { browserHashes } from '@/lib/signin/flows/browser';
import { headersOf, memoOf, paramsOf } from './request';
import { ROUTES } from './routes';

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
  await renderPage(ctx, '/auth/error', { error, error_description });
}

export function logoutSource(ctx: KoaContextWithOIDC): void {
  const xsrf = String(ctx.oidc.session?.state?.secret);
  ctx.redirect(
    publicUrl('/auth/sign-out', { xsrf, client_id: ctx.oidc.client?.clientId, ui_locales: paramsOf(ctx).ui_locales }),
  );
}

export function postLogoutSuccessSource(ctx: KoaContextWithOIDC): void {
  ctx.redirect(publicUrl('/auth/signed-out'));
}
