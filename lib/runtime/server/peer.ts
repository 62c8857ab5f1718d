import ipaddr from 'ipaddr.js';
import type { AddressRange } from '@/lib/platform/config/settings';

function parse(text: string): ipaddr.IPv4 | ipaddr.IPv6 | undefined {
  // Some proxies add the client's port.
  const host = text.trim().replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, '$1$3');
  return ipaddr.isValid(host) ? ipaddr.process(host) : undefined;
}

export function isTrusted(text: string, proxies: AddressRange[]): boolean {
  const address = parse(text);
  return proxies.some((range) => address?.kind() === range[0].kind() && address.match(range));
}

/** Reads X-Forwarded-For from the right, for as long as the hop that wrote the entry is a trusted proxy. */
export function clientAddress(peer: string, forwardedFor: string | undefined, proxies: AddressRange[]): string {
  let client = peer;
  for (const hop of forwardedFor?.split(',').reverse() ?? []) {
    if (!isTrusted(client, proxies) || !parse(hop)) break;
    client = hop;
  }
  return parse(client)?.toString() ?? client;
}
