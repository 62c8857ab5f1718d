import type { Client, Configuration, ErrorOut, KoaContextWithOIDC } from 'oidc-provider';
import { publicUrl } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import { memoOf, paramsOf } from './request';

export type DeviceProblem = 'empty' | 'unknown' | 'expired' | 'used' | 'tooMany' | 'tooWeak' | 'stale';

const PROBLEMS: Record<string, DeviceProblem> = {
  NoCodeError: 'empty',
  NotFoundError: 'unknown',
  ExpiredError: 'expired',
  AlreadyUsedError: 'used',
  TemporarilyUnavailable: 'tooMany',
  UnmetAuthenticationRequirements: 'tooWeak',
};

/** The page is rendered once the engine has finished, since only then has it stored the form's token. */
function showForm(ctx: KoaContextWithOIDC, query: Record<string, string | undefined>): void {
  memoOf(ctx).page = { path: '/auth/device', query: { xsrf: String(ctx.oidc.session?.state?.secret), ...query } };
}

function showOutcome(ctx: KoaContextWithOIDC, outcome: 'connected' | 'declined'): void {
  ctx.status = 303;
  ctx.redirect(publicUrl(`/auth/device/${outcome}`, { ui_locales: paramsOf(ctx).ui_locales }));
}

function userCodeInputSource(ctx: KoaContextWithOIDC, _form: string, _out?: ErrorOut, error?: Error): void {
  const typed = paramsOf(ctx).user_code;
  if (error?.name === 'AbortedError') showOutcome(ctx, 'declined');
  else showForm(ctx, { problem: error && (PROBLEMS[error.name] ?? 'stale'), user_code: typed?.slice(0, 40) });
}

function userCodeConfirmSource(
  ctx: KoaContextWithOIDC,
  _form: string,
  client: Client,
  device: Record<string, unknown>,
  userCode: string,
): void {
  showForm(ctx, { user_code: userCode, client_id: client.clientId, address: String(device.address) });
}

export const deviceFlow: NonNullable<Configuration['features']>['deviceFlow'] = {
  enabled: true,
  deviceInfo: () => ({ address: currentRequest()?.address }),
  userCodeInputSource,
  userCodeConfirmSource,
  successSource: (ctx) => showOutcome(ctx, 'connected'),
};
