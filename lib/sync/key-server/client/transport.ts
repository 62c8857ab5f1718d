import Hawk from 'hawk';
import type { ErrorView } from '../errors';
import { hawkCredentials } from '../protocol/hawk';
import type { TokenKeys } from '../protocol/tokens';

const STALE_TIMESTAMP = 110;

/** The server's refusal. `body.errno` says which. */
export class KeyServerRefusal extends Error {
  override readonly name = 'KeyServerRefusal';

  constructor(readonly body: ErrorView) {
    super(`${body.message} (errno ${body.errno})`);
  }
}

export interface Call {
  method?: 'GET' | 'POST';
  body?: object;
  /** Signs the call. */
  keys?: TokenKeys;
  accept?: string;
  signal?: AbortSignal;
}

export class Transport {
  #clockOffsetMs = 0;

  constructor(
    private readonly origin: string,
    private readonly headers: Record<string, string> = {},
  ) {}

  async json<T>(path: string, call: Call = {}): Promise<T> {
    return (await this.send(path, call)).json();
  }

  /** A device with a wrong clock learns the server's from the refusal, and tries once more. */
  async send(path: string, call: Call, mayRetry = true): Promise<Response> {
    const response = await this.#fetch(new URL(`/v1${path}`, this.origin).href, call);
    if (response.ok) return response;
    const body: Partial<ErrorView> = await response.json().catch(() => ({}));
    if (!body.errno) throw new Error(`${path} got status ${response.status}, and not from a key server.`);
    if (!mayRetry || body.errno !== STALE_TIMESTAMP || !call.keys) throw new KeyServerRefusal(body as ErrorView);

    const time = Hawk.utils.parseAuthorizationHeader(response.headers.get('www-authenticate') ?? '', [
      'ts',
      'tsm',
      'error',
    ]);
    if (time.tsm !== Hawk.crypto.calculateTsMac(time.ts ?? '', hawkCredentials(call.keys))) {
      throw new KeyServerRefusal(body as ErrorView);
    }
    this.#clockOffsetMs = Number(time.ts) * 1000 - Hawk.utils.now(0);
    return this.send(path, call, false);
  }

  #fetch(url: string, { method = 'POST', body, keys, accept = 'application/json', signal }: Call): Promise<Response> {
    const payload = body && JSON.stringify(body);
    const contentType = 'application/json';
    const headers = new Headers({ ...this.headers, accept, ...(payload && { 'content-type': contentType }) });
    if (keys) {
      const options = { credentials: hawkCredentials(keys), payload, contentType };
      const { header } = Hawk.client.header(url, method, { ...options, localtimeOffsetMsec: this.#clockOffsetMs });
      headers.set('authorization', header);
    }
    return fetch(url, { method, headers, body: payload, signal, redirect: 'error' });
  }
}
