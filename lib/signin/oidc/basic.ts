import { unescape as percentDecode } from 'node:querystring';
import type { KoaContextWithOIDC } from 'oidc-provider';
import { matchesSecret, NO_SECRET } from '@/lib/signin/clients/secret';
import { memo, memoOf } from './request';

/**
 * RFC 6749, section 2.3.1, has a client form-encode its secret for Basic, and many do not. A `%` can thus be read in two
 * ways: the engine is given the secret as it came, and the decoded one is kept for the comparison.
 */
export function readBasicBothWays(ctx: KoaContextWithOIDC, next: () => Promise<unknown>): Promise<unknown> {
  const [, encoded = ''] = /^Basic +([A-Za-z0-9+/]+={0,2})$/i.exec(ctx.get('authorization')) ?? [];
  const [, id, secret] = /^([^:]*):([!-~]*)$/.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  if (secret?.includes('%')) {
    memoOf(ctx).decodedSecret = percentDecode(secret);
    ctx.req.headers.authorization = `Basic ${Buffer.from(`${id}:${encodeURIComponent(secret)}`).toString('base64')}`;
  }
  return next();
}

export function isClientSecret(presented: string): boolean {
  const { client = NO_SECRET, decodedSecret } = memo();
  return matchesSecret(client, presented) || (decodedSecret !== undefined && matchesSecret(client, decodedSecret));
}
