import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { log, settings } from '@/lib/platform/config';
import { isLoopback } from '@/lib/platform/config/url';
import type { RequestContext } from '@/lib/platform/http/context';
import { clientAddress, isTrusted } from './peer';

const PROXY_HEADERS = ['x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip', 'forwarded', 'via'];

let warnedAboutProxy = false;

function warnOfUntrustedProxy(peer: string): void {
  if (warnedAboutProxy || isTrusted(peer, settings().trustedProxies)) return;
  warnedAboutProxy = true;
  log().warn(
    { peer },
    'X-Forwarded-For came from a peer outside KEYWARD_TRUSTED_PROXIES and is ignored, so everyone behind it shares one rate limit',
  );
}

export function describeRequest(
  { headers, socket, url = '/' }: IncomingMessage,
  response: ServerResponse,
): RequestContext {
  const peer = socket.remoteAddress ?? '';
  const forwardedFor = headers['x-forwarded-for']?.toString();
  if (forwardedFor) warnOfUntrustedProxy(peer);
  // A page elsewhere can point its own name at this machine, so the Host header matters too.
  const direct = () =>
    PROXY_HEADERS.every((name) => !(name in headers)) && isLoopback(headers.host?.replace(/:\d+$/, '') ?? '');
  return {
    id: randomUUID(),
    address: clientAddress(peer, forwardedFor, settings().trustedProxies),
    userAgent: headers['user-agent']?.slice(0, 300) ?? '',
    acceptLanguage: headers['accept-language']?.slice(0, 200) ?? '',
    target: url,
    plainHttp: /^http\b/i.test(`${headers['x-forwarded-proto']}`) || /\bproto="?http\b/i.test(`${headers.forwarded}`),
    local: settings().local && direct(),
    whenOver: (callback) => void (response.closed ? callback() : response.once('close', callback)),
  };
}

/** The engine and Next.js build URLs from these headers, which must therefore say what the settings say. */
export function pinPublicOrigin({ headers }: IncomingMessage): void {
  const { url, secure } = settings();
  headers.host = url.slice(url.indexOf('//') + 2);
  headers['x-forwarded-host'] = headers.host;
  headers['x-forwarded-proto'] = secure ? 'https' : 'http';
}
