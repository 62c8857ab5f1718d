import type { OutgoingHttpHeaders } from 'node:http';
import { type Answer, expectStatus, jsonOf, send } from './http';

const USER_AGENT = 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0 Safari/537.36';

let browsers = 0;

/** The requests and cookies of one browser profile. Each comes through the proxy from an address of its own. */
export class Browser {
  readonly #cookies = new Map<string, { pair: string; path: string }>();
  readonly #address = `10.${(++browsers >> 16) & 255}.${(browsers >> 8) & 255}.${browsers & 255}`;

  constructor(readonly origin: string) {}

  setCookie(line: string): this {
    const [pair = ''] = line.split(';', 1);
    const path = /; path=([^;]+)/i.exec(line)?.[1] ?? '/';
    const key = `${pair.slice(0, pair.indexOf('='))} ${path}`;
    if (/max-age=0|expires=Thu, 01 Jan 1970/i.test(line)) this.#cookies.delete(key);
    else this.#cookies.set(key, { pair, path });
    return this;
  }

  async #send(method: string, url: URL, headers: OutgoingHttpHeaders, body?: string): Promise<Answer> {
    const cookies = [...this.#cookies.values()].filter(({ path }) => url.pathname.startsWith(path));
    const common = {
      'user-agent': USER_AGENT,
      'accept-language': 'en-GB,en;q=0.9',
      'x-forwarded-for': this.#address,
      ...(cookies.length > 0 && { cookie: cookies.map(({ pair }) => pair).join('; ') }),
    };
    const answer = await send(method, url, { ...common, ...headers }, body);
    for (const line of answer.headers['set-cookie'] ?? []) this.setCookie(line);
    return answer;
  }

  navigate(target: string | URL): Promise<Answer> {
    return this.#send('GET', new URL(target, this.origin), { accept: 'text/html', 'sec-fetch-mode': 'navigate' });
  }

  /** Opens a URL that must redirect, and returns where to. */
  async redirectFrom(target: string | URL): Promise<URL> {
    const { headers } = expectStatus(await this.navigate(target), 302, 303);
    return new URL(headers.location ?? '', this.origin);
  }

  /** A request by one of the server's own pages. */
  fetch(method: string, path: string, body?: object, headers: OutgoingHttpHeaders = {}): Promise<Answer> {
    const fromPage = {
      origin: this.origin,
      'sec-fetch-site': 'same-origin',
      'sec-fetch-mode': 'cors',
      ...(body && { 'content-type': 'application/json' }),
    };
    return this.#send(method, new URL(path, this.origin), { ...fromPage, ...headers }, body && JSON.stringify(body));
  }

  async call<T>(...request: Parameters<Browser['fetch']>): Promise<T> {
    return jsonOf(await this.fetch(...request));
  }
}
