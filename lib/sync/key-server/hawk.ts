import Hawk from 'hawk';
import { settings } from '@/lib/platform/config';
import { epochSeconds, MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow } from '@/lib/platform/db/columns';
import { mediaType } from '@/lib/platform/http/body';
import { currentRequest } from '@/lib/platform/http/context';
import type { Guard } from '@/lib/platform/http/guard';
import { digest, sameSecret } from '@/lib/platform/secrets';
import { bodyBytes } from './body';
import { KeyServerError } from './errors';
import { hawkCredentials } from './protocol/hawk';
import type { TokenType } from './protocol/tokens';
import { hawkNonces } from './schema';
import { findToken, type PresentedToken, spendToken } from './tokens';

const SKEW_SECONDS = MINUTE;
/** Longer than a timestamp is good for, with room for nodes whose clocks differ. */
const NONCE_SECONDS = 5 * MINUTE;

const SINGLE_USE: TokenType[] = ['authToken', 'keyFetchToken', 'accountResetToken'];

type Attributes = Pick<Hawk.crypto.Artifacts, 'ts' | 'nonce' | 'hash'> & { id: string; mac: string };

function parseHeader(request: Request): Attributes {
  const header = request.headers.get('authorization') ?? '';
  if (!/^hawk\b/i.test(header)) throw new KeyServerError('invalidToken');
  let attributes: Partial<Attributes>;
  try {
    attributes = Hawk.utils.parseAuthorizationHeader(header);
  } catch {
    throw new KeyServerError('invalidSignature', 'The Hawk header is malformed');
  }
  const { id, ts, nonce, mac } = attributes;
  if (!id || !ts || !nonce || !mac) {
    throw new KeyServerError('invalidSignature', 'The Hawk header needs id, ts, nonce and mac');
  }
  return { ...attributes, id, ts, nonce, mac };
}

function checkMac({ method }: Request, attributes: Attributes, credentials: Hawk.client.Credentials): void {
  const { url, hostname, secure } = settings();
  const expected = Hawk.crypto.calculateMac('header', credentials, {
    ...attributes,
    method,
    resource: currentRequest()?.target ?? '',
    host: hostname.replace(/^\[|\]$/g, ''),
    port: Number(new URL(url).port || (secure ? 443 : 80)),
  });
  if (!sameSecret(expected, attributes.mac)) {
    throw new KeyServerError('invalidSignature', `Bad mac. Requests are signed for ${url}`);
  }
}

function checkTimestamp({ ts }: Attributes, credentials: Hawk.client.Credentials): void {
  // Written so that a timestamp that is no number fails.
  if (Math.abs(Number(ts) - epochSeconds()) <= SKEW_SECONDS) return;
  const { ts: serverTime, tsm } = Hawk.crypto.timestampMessage(credentials, 0);
  const hint = `Hawk ts="${serverTime}", tsm="${tsm}", error="Stale timestamp"`;
  throw new KeyServerError('staleTimestamp', undefined, { serverTime }, hint);
}

/** A hash without a body is checked too: the body may have been taken off on the way. */
function checkPayload(request: Request, { hash }: Attributes, body: Buffer): void {
  if (!hash && body.length === 0) return;
  if (!hash) throw new KeyServerError('invalidSignature', 'A request with a body needs a payload hash');
  const expected = Hawk.crypto.calculatePayloadHash(body as unknown as string, 'sha256', mediaType(request));
  if (!sameSecret(expected, hash)) throw new KeyServerError('invalidSignature', 'Bad payload hash');
}

async function checkNonce({ id, nonce }: Attributes): Promise<void> {
  const { count } = await db
    .insert(hawkNonces)
    .values({ hash: digest(`${id}:${nonce}`), expiresAt: fromNow(NONCE_SECONDS) })
    .onConflictDoNothing();
  if (count === 0) throw new KeyServerError('invalidSignature', 'This nonce was used before');
}

/** A request signed with a token of this type. A single-use token is spent here, whatever comes of the request. */
export function signedWith(type: TokenType): Guard<PresentedToken> {
  const singleUse = SINGLE_USE.includes(type);
  return {
    credential: 'token',
    scheme: 'hawk',
    description: `Signed by Hawk with a key-server ${type}${singleUse ? ', which the call spends' : ''}.`,
    async check(request) {
      const body = await bodyBytes(request);
      const attributes = parseHeader(request);
      const held = await findToken(type, attributes.id);
      const credentials = hawkCredentials(held);
      checkMac(request, attributes, credentials);
      checkTimestamp(attributes, credentials);
      checkPayload(request, attributes, body);
      await (singleUse ? spendToken(held) : checkNonce(attributes));
      return held;
    },
  };
}
