import type { ErrorOut, KoaContextWithOIDC } from 'oidc-provider';
import { publicUrl } from '@/lib/config';
import { findFlow, flowPageUrl } from '@/lib/flows';
import { pagesSlot } from '@/lib/http/pages';
import { paramsOf } from './request';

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

export async function renderError(ctx: KoaContextWithOIDC, { error, error_description }: ErrorOut): Promise<void> {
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
