import ipaddr from 'ipaddr.js';

const bare = (host: string): string => host.replace(/^\[|\]$/g, '');

export function isLoopback(host: string): boolean {
  const name = bare(host);
  return name === 'localhost' || (ipaddr.isValid(name) && ipaddr.process(name).range() === 'loopback');
}

/** Also the names that browsers resolve to loopback (RFC 6761, section 6.3). */
export const isOwnMachine = (host: string): boolean => isLoopback(host) || /(^|\.)localhost\.?$/.test(host);

/** What browsers will refuse to do at this public URL, if anything. */
export function urlProblem(url: string): string | undefined {
  const { hostname, protocol } = new URL(url);
  if (protocol === 'http:' && !isOwnMachine(hostname)) {
    return `Passwords and passkeys need https, which ${url} is not: put Keyward behind TLS and change KEYWARD_URL.`;
  }
  if (ipaddr.isValid(bare(hostname))) {
    return `Passkeys do not work on an IP address such as ${url}: give KEYWARD_URL a host name.`;
  }
  return undefined;
}

/** Why the password in SMTP_URL could be read on its way, if it could. */
export function smtpProblem(smtpUrl: string | undefined): string | undefined {
  if (!smtpUrl) return undefined;
  const { protocol, password, hostname, searchParams } = new URL(smtpUrl);
  const alwaysEncrypted = protocol === 'smtps:' || ['true', '1'].includes(searchParams.get('requireTLS') ?? '');
  if (!password || alwaysEncrypted || isLoopback(hostname)) return undefined;
  return `The SMTP password goes to ${hostname} in clear unless it offers STARTTLS: use smtps:// in SMTP_URL, or add ?requireTLS=true.`;
}
