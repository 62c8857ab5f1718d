import type Provider from 'oidc-provider';
import type { errors, KoaContextWithOIDC } from 'oidc-provider';
import { log } from '@/lib/platform/config';
import { driverError } from '@/lib/platform/db/errors';
import { uuid } from '@/lib/platform/http/fields';
import { noteProblem, type Problem } from '@/lib/signin/clients/problems';
import { noteRefusal } from '@/lib/signin/clients/refusals';
import { memoOf } from './request';

type Refusal = errors.OIDCProviderError;

const ENDPOINTS = [
  'authorization',
  'pushed_authorization_request',
  'device_authorization',
  'grant',
  'userinfo',
  'introspection',
  'revocation',
  'end_session',
];

/** The other errors, such as `login_required`, come to a sound app too. */
const APP_FAULTS = /^(invalid_(?!token)|unsupported_|unauthorized_client$|\w+_not_supported$)/;

/** By the engine's words: the cause, and the parameter to quote. Only these are ever quoted, and none is a secret. */
const CAUSES: [words: RegExp, cause: Problem['cause'], parameter?: string][] = [
  [/^invalid_request: origin /, 'origin', 'origin'],
  [/post_logout_redirect_uri not registered/, 'post_logout_redirect_uri', 'post_logout_redirect_uri'],
  [/redirect_uri mismatch/, 'code_redirect_uri', 'redirect_uri'],
  [/redirect_uri did not match/, 'redirect_uri', 'redirect_uri'],
  [/invalid secret/, 'secret'],
  [/^invalid_client/, 'authentication'],
  [/code_verifier|code_challenge|PKCE/, 'pkce'],
  [/^invalid_scope/, 'scope', 'scope'],
  [/^invalid_target/, 'resource', 'resource'],
];

/** These two errors keep their reason from the caller. The private detail of others may quote a token. */
function wordsOf({ error, error_description: description, error_detail: detail }: Refusal): string {
  return `${error}: ${(['invalid_grant', 'invalid_client'].includes(error) && detail) || description}`;
}

function problemOf(ctx: KoaContextWithOIDC, refusal: Refusal): Problem {
  const words = wordsOf(refusal);
  const [, cause = 'other', parameter = ''] = CAUSES.find(([pattern]) => pattern.test(words)) ?? [];
  const sent = parameter === 'origin' ? ctx.get('origin') : ctx.oidc.params?.[parameter];
  return { cause, value: sent ? String(sent) : words };
}

/** Only its start, unless it is a UUID: it may be a secret that was pasted into the wrong field. */
const unknownApp = (id: string): Problem => ({
  cause: 'authentication',
  value: `no app has the id ${uuid.safeParse(id).success || id.length <= 12 ? id : `${id.slice(0, 12)}…`}`,
});

export function watchRefusals(provider: Provider): void {
  for (const endpoint of ENDPOINTS) {
    provider.on(`${endpoint}.error` as 'grant.error', (ctx, refusal) => {
      memoOf(ctx).refusal = refusal;
    });
  }
}

/** Tells the operator what an app got wrong, which the app itself is often not told. */
export async function reportRefusal(ctx: KoaContextWithOIDC): Promise<void> {
  const { refusal, client, clientId, session } = memoOf(ctx);
  // A login flow notes its own end. With `prompt=none` there is no flow.
  if (refusal?.error === 'unmet_authentication_requirements' && ctx.oidc.route === 'authorization' && client && session)
    await noteRefusal(session.identityId, client.id, 'level');
  if (!refusal || !clientId || !APP_FAULTS.test(refusal.error) || ctx.oidc.route === 'resume') return;
  await noteProblem(client, client ? problemOf(ctx, refusal) : unknownApp(clientId)).catch((error: unknown) =>
    log().warn({ err: driverError(error) }, "An app's problem could not be stored"),
  );
}
