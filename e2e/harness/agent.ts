import { randomInt } from 'node:crypto';

/** Limits count by address, so each client of a test comes through the trusted proxy from one of its own. */
export const newAddress = () => `10.${randomInt(256)}.${randomInt(256)}.${randomInt(1, 255)}`;

/** An HTTP client with a cookie jar. It follows no redirect unless asked to. */
export class Agent {
  cookies = new Map();
  headers = { 'x-forwarded-for': newAddress() };

  constructor(keyward) {
    this.keyward = keyward;
  }

  /** A plain object goes as JSON; anything else goes as it is. */
  async send(method, path, body, headers = {}) {
    const url = new URL(path, this.keyward.url);
    const isJson = body !== undefined && body !== null && [Object, Array].includes(body.constructor);
    const cookie = [...this.cookies.values()]
      .filter(({ scope }) => url.pathname.startsWith(scope))
      .map(({ pair }) => pair)
      .join('; ');
    const response = await fetch(url, {
      method,
      redirect: 'manual',
      headers: {
        ...(cookie && { cookie }),
        ...(isJson && { 'content-type': 'application/json' }),
        ...this.headers,
        ...headers,
      },
      body: isJson ? JSON.stringify(body) : body,
    });
    for (const line of response.headers.getSetCookie()) this.#keep(line);
    const text = await response.text();
    const location = response.headers.get('location');
    return {
      status: response.status,
      headers: response.headers,
      location: location && new URL(location, url),
      text,
      body: text && response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined,
    };
  }

  #keep(line) {
    const [pair] = line.split(';');
    const scope = line.match(/path=([^;]+)/i)?.[1] ?? '/';
    const key = `${pair.split('=')[0]}${scope === '/' ? '' : scope}`;
    if (/max-age=0|expires=Thu, 01 Jan 1970/i.test(line)) this.cookies.delete(key);
    else this.cookies.set(key, { pair, scope });
  }

  get = (path, headers) => this.send('GET', path, undefined, headers);
  post = (path, body, headers) => this.send('POST', path, body, headers);
  put = (path, body, headers) => this.send('PUT', path, body, headers);
  patch = (path, body, headers) => this.send('PATCH', path, body, headers);
  delete = (path, body, headers) => this.send('DELETE', path, body, headers);

  /** Follows redirects through the protocol endpoints, and returns the first URL outside them. */
  async follow(path) {
    const url = new URL(path, this.keyward.url);
    if (url.origin !== this.keyward.url || !/^\/(_\/|auth\/callback)/.test(url.pathname)) return url;
    const { status, location, text } = await this.get(url);
    if (!location) throw new Error(`${url} answered ${status}: ${text.slice(0, 500)}`);
    return this.follow(location);
  }
}

export const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {});

export const basic = (name, secret) => ({
  authorization: `Basic ${Buffer.from(`${name}:${secret}`).toString('base64')}`,
});

/** A client with a token and no cookies. */
export function withToken(keyward, token) {
  const agent = new Agent(keyward);
  Object.assign(agent.headers, bearer(token));
  return agent;
}
