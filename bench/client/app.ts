import assert from 'node:assert/strict';
import { createPublicKey, hash, type JsonWebKey, type KeyObject, randomUUID, verify } from 'node:crypto';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { jsonOf, send } from './http';

export const REDIRECT_URI = 'https://app.example/callback';
export const SCOPE = 'openid email profile';
/** For a refresh token. */
export const OFFLINE = { scope: `${SCOPE} offline_access` };

export interface Credentials {
  client_id: string;
  client_secret: string;
}

type Metadata = Record<
  'issuer' | 'jwks_uri' | `${'authorization' | 'token' | 'introspection' | 'userinfo'}_endpoint`,
  string
>;

export interface Authorization {
  url: URL;
  /** Trades the code for tokens, and checks them as an app must. */
  redeem(callback: URL): Promise<{ subject: string; accessToken: string; refreshToken?: string; keysJwe?: string }>;
}

interface Tokens {
  id_token: string;
  access_token: string;
  refresh_token?: string;
  keys_jwe?: string;
}

/** A confidential OpenID Connect client with PKCE. It knows a server only by its discovery document. */
export class App {
  private constructor(
    readonly credentials: Credentials,
    private readonly metadata: Metadata,
    private readonly keys: Map<unknown, KeyObject>,
  ) {}

  static async discover(discoveryUrl: URL, credentials: Credentials): Promise<App> {
    const metadata = jsonOf<Metadata>(await send('GET', discoveryUrl));
    const { keys } = jsonOf<{ keys: JsonWebKey[] }>(await send('GET', new URL(metadata.jwks_uri)));
    const byId = new Map(keys.map((key) => [key.kid, createPublicKey({ key, format: 'jwk' })]));
    return new App(credentials, metadata, byId);
  }

  async #post<T>(endpoint: string, form: Record<string, string>): Promise<T> {
    const { client_id, client_secret } = this.credentials;
    const headers = {
      authorization: `Basic ${btoa(`${client_id}:${client_secret}`)}`,
      'content-type': 'application/x-www-form-urlencoded',
    };
    return jsonOf(await send('POST', new URL(endpoint), headers, String(new URLSearchParams(form))));
  }

  #subjectOf(idToken: string, nonce?: string): string {
    const { alg, kid } = decodeProtectedHeader(idToken);
    const key = this.keys.get(kid);
    const signed = Buffer.from(idToken.slice(0, idToken.lastIndexOf('.')));
    const signature = Buffer.from(idToken.slice(signed.length + 1), 'base64url');
    assert(key && verify(alg === 'RS256' ? 'sha256' : null, signed, key, signature), 'The ID token is badly signed');
    const { iss, aud, sub = '', ...claims } = decodeJwt(idToken);
    assert.deepEqual(
      [iss, aud, claims.nonce],
      [this.metadata.issuer, this.credentials.client_id, nonce ?? claims.nonce],
    );
    return sub;
  }

  authorize(extra: Record<string, string> = {}): Authorization {
    const [state, nonce, verifier] = [randomUUID(), randomUUID(), randomUUID() + randomUUID()];
    const { redirect_uri = REDIRECT_URI } = extra;
    const query = new URLSearchParams({
      client_id: this.credentials.client_id,
      redirect_uri,
      response_type: 'code',
      scope: SCOPE,
      state,
      nonce,
      code_challenge: hash('sha256', verifier, 'base64url'),
      code_challenge_method: 'S256',
      ...extra,
    });
    return {
      url: new URL(`${this.metadata.authorization_endpoint}?${query}`),
      redeem: async ({ href, searchParams }) => {
        const code = searchParams.get('code');
        assert(code && href.startsWith(redirect_uri) && searchParams.get('state') === state, `No code in ${href}`);
        const tokens = await this.#post<Tokens>(this.metadata.token_endpoint, {
          grant_type: 'authorization_code',
          code,
          redirect_uri,
          code_verifier: verifier,
        });
        assert.match(tokens.access_token, /^[\w-]{20,}$/, 'The access token is not opaque');
        return {
          subject: this.#subjectOf(tokens.id_token, nonce),
          accessToken: tokens.access_token,
          refreshToken: tokens.refresh_token,
          keysJwe: tokens.keys_jwe,
        };
      },
    };
  }

  /** Returns the next refresh token, and the subject of the ID token that came with it. */
  async refresh(refresh_token: string): Promise<{ subject: string; refreshToken?: string }> {
    const tokens = await this.#post<Tokens>(this.metadata.token_endpoint, {
      grant_type: 'refresh_token',
      refresh_token,
    });
    return { subject: this.#subjectOf(tokens.id_token), refreshToken: tokens.refresh_token };
  }

  async serviceToken(scope: string): Promise<string> {
    const form = { grant_type: 'client_credentials', scope };
    return (await this.#post<{ access_token: string }>(this.metadata.token_endpoint, form)).access_token;
  }

  introspect(token: string): Promise<{ active: boolean; sub?: string }> {
    return this.#post(this.metadata.introspection_endpoint, { token });
  }

  async userinfo(token: string): Promise<{ sub: string; email?: string }> {
    return jsonOf(await send('GET', new URL(this.metadata.userinfo_endpoint), { authorization: `Bearer ${token}` }));
  }
}
