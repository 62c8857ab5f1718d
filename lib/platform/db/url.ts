export interface DatabaseUrl {
  /** Up to the query. With several hosts it is no URL that `URL` would take. */
  base: string;
  parameters: URLSearchParams;
  /** Whether it says that it leads through a pooler. */
  pooled: boolean;
  schema: string | null;
}

/** Up to the first `@`, unless that is in a parameter of a URL that has a port and no user. */
const PASSWORD = /(?<=^\w+:\/\/[^:/?@[]+:)((?!\?[\w.-]+=)[^@])*(?=@)/;

/** A password in base64 is often pasted as it is. The driver would take what precedes its `/` for a host. */
const withEscapedPassword = (url: string): string =>
  url.replace(PASSWORD, (password) => password.replace(/[/?]/g, encodeURIComponent));

/** Takes out what providers add to a URL for other drivers, where it means something to Keyward too. */
export function parseDatabaseUrl(url: string): DatabaseUrl {
  const [base = '', ...query] = withEscapedPassword(url).split('?');
  const parameters = new URLSearchParams(query.join('?'));
  const take = (name: string): string | null => {
    const value = parameters.get(name);
    parameters.delete(name);
    return value;
  };
  // Keyward looks for the host that takes writes in any case. The driver would take a standby for `read-write`.
  if (/^(any|read-write|primary)$/.test(parameters.get('target_session_attrs') ?? '')) take('target_session_attrs');
  if (parameters.get('sslmode') === 'no-verify') parameters.set('sslmode', 'require');
  if (take('sslaccept') === 'strict') parameters.set('sslmode', 'verify-full');
  for (const name of ['sslcompression', 'sslsni']) take(name);
  return { base, parameters, pooled: take('pgbouncer') === 'true', schema: take('schema') ?? take('currentSchema') };
}

/**
 * The driver hands the server each parameter that it does not know itself. This is the one that a server or a pooler
 * refused, unless it may be a misspelt demand for TLS or for authentication, without which no connection should be made.
 */
export function refusedParameter(error: unknown, parameters: URLSearchParams): string | undefined {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code !== '42704' && code !== '08P01') return undefined;
  const named = message.split(/[^\w.-]+/);
  return [...parameters.keys()].find((name) => named.includes(name) && !/ssl|tls|cert|auth|binding/i.test(name));
}
