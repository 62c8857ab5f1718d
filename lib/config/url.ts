import ipaddr from 'ipaddr.js';

const bare = (host: string): string => host.replace(/^\[|\]$/g, '');

export function isLoopback(host: string): boolean {
  const name = bare(host);
  return name === 'localhost' || (ipaddr.isValid(name) && ipaddr.process(name).range() === 'loopback');
}

/** What browsers will refuse to do at this public URL, if anything. */
export function urlProblem(url: string): string | undefined {
  const { hostname, protocol } = new URL(url);
  if (protocol === 'http:' && !isLoopback(hostname) && !hostname.endsWith('.localhost')) {
    return `Passwords and passkeys need https, which ${url} is not: put Keyward behind TLS and change KEYWARD_URL.`;
  }
  if (ipaddr.isValid(bare(hostname))) {
    return `Passkeys do not work on an IP address such as ${url}: give KEYWARD_URL a host name.`;
  }
  return undefined;
}
