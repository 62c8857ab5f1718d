import { isPublic } from './index';
import type { Client } from './schema';

/** Those on which the engine lets a public app choose its port (RFC 8252, section 7.3). */
const LOOPBACK = /^(http:\/\/(?:localhost|127\.0\.0\.1|\[::1\]))(:\d+)?$/;

/** A browser app may call from its own origins and those it redirects to, which for a loopback one means any port. */
export function isAppOrigin(client: Client, origin: string): boolean {
  if (client.origins.includes(origin.toLowerCase())) return true;
  const comparable = (site: string): string => (isPublic(client) ? site.replace(LOOPBACK, '$1') : site);
  return client.redirectUris.some((uri) => {
    const { protocol, host } = new URL(uri);
    return comparable(`${protocol}//${host}`) === comparable(origin);
  });
}
