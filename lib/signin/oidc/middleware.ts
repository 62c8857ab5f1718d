import type { KoaContextWithOIDC } from 'oidc-provider';
import { audit } from '@/lib/people/audit';
import { endUnlessEnded } from '@/lib/people/gate';
import { clearedSessionCookies } from '@/lib/people/sessions/cookies';
import { findClient } from '@/lib/signin/clients';
import {
  askToSignOut,
  isSignOutReloaded,
  nameAppOnSignedOut,
  onlyNeedsKey,
  renderPage,
  showConsentPage,
  signOutAnyway,
} from './pages';
import { reportRefusal } from './problems';
import { memoOf } from './request';
import { METHODS } from './routes';
import { directoryTokenOf, takeKeysJwe } from './tokens';

async function deliverKeys(ctx: KoaContextWithOIDC): Promise<void> {
  const { token } = memoOf(ctx);
  if (ctx.status !== 200 || token?.payload.kind !== 'AuthorizationCode') return;
  Object.assign(ctx.body as object, { keys_jwe: await takeKeysJwe(token.grant) });
}

function addDirectoryToken(ctx: KoaContextWithOIDC): void {
  const token = ctx.oidc.entities.AccessToken;
  if (ctx.status !== 200 || !token?.resourceServer || token.jkt || !token.scopes.has('sharing')) return;
  const body = ctx.body as { access_token: string };
  Object.assign(body, { directory_token: directoryTokenOf(body.access_token) });
}

/** The engine says only `invalid_grant`, on which a client would sign its person out. */
function explainMissingProof(ctx: KoaContextWithOIDC): void {
  if (memoOf(ctx).refusal?.error_detail !== 'DPoP proof JWT not provided') return;
  Object.assign(ctx.body as object, { error_description: 'this app must send a DPoP proof' });
}

/** With `client_id`, discovery also says what that app must do, so that a client knows before it sends anyone here. */
async function addRequirements(ctx: KoaContextWithOIDC): Promise<void> {
  const client = typeof ctx.query.client_id === 'string' && (await findClient(ctx.query.client_id));
  if (ctx.status !== 200 || !client) return;
  Object.assign(ctx.body as object, {
    ...(client.requirePar && { require_pushed_authorization_requests: true }),
    ...(client.requireDpop && { dpop_bound_access_tokens: true }),
  });
}

async function completeLogout(ctx: KoaContextWithOIDC): Promise<void> {
  const { session, client } = memoOf(ctx);
  if (ctx.status !== 303 || !ctx.oidc.params?.logout || !session) return;
  await endUnlessEnded(session, (person) => audit('user.sign_out', { identityId: person.id, clientId: client?.id }));
  ctx.append('set-cookie', clearedSessionCookies());
}

/** Koa's own answer is plain text. */
function noSuchEndpoint(ctx: KoaContextWithOIDC): void {
  const methods = METHODS.get(ctx.path);
  ctx.status = methods ? 405 : 404;
  ctx.set({ 'access-control-allow-origin': '*', ...(methods && { allow: methods }) });
  const description = methods ? `this endpoint takes ${methods}` : 'there is no such endpoint';
  ctx.body = { error: 'invalid_request', error_description: description };
}

/** What Keyward adds once the engine has answered. */
export async function afterEngine(ctx: KoaContextWithOIDC, next: () => Promise<unknown>): Promise<void> {
  await next();
  if (!ctx.oidc && isSignOutReloaded(ctx)) return askToSignOut(ctx);
  if (!ctx.oidc || (ctx.method === 'OPTIONS' && ctx.status === 404)) return noSuchEndpoint(ctx);
  await reportRefusal(ctx);
  switch (ctx.oidc.route) {
    case 'revocation':
      // The body means nothing (RFC 7009, section 2.2), but clients refuse one that is not JSON.
      if (ctx.status === 200) Object.assign(ctx, { type: 'json', body: {} });
      return;
    case 'end_session':
      return signOutAnyway(ctx);
    case 'discovery':
      return addRequirements(ctx);
    case 'token':
      addDirectoryToken(ctx);
      explainMissingProof(ctx);
      return deliverKeys(ctx);
    case 'end_session_confirm':
      nameAppOnSignedOut(ctx);
      return completeLogout(ctx);
    case 'code_verification':
    case 'device_resume': {
      const { page } = memoOf(ctx);
      // Koa counts a request as not found until something gives it a body.
      if (page && ctx.status === 404) ctx.status = 200;
      return page && renderPage(ctx, page.path, page.query);
    }
    case 'authorization':
    case 'resume':
      if (onlyNeedsKey(ctx)) return showConsentPage(ctx);
      // The documented status. These are GET requests, for which the engine's 303 means the same.
      if (ctx.status === 303) ctx.status = 302;
  }
}
