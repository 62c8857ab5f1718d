import type { z } from 'zod';
import { type TokenKeys, tokenKeys } from '../protocol/tokens';
import type { certificateRequest, devicesView, statusView } from '../wire';
import type { Transport } from './transport';

/** What a signed-in device can do. Keep `token` to come back with `KeyServerClient.resume`. */
export class SyncSession {
  readonly #keys: TokenKeys;
  readonly #transport: Transport;

  constructor(
    transport: Transport,
    readonly token: Buffer,
  ) {
    this.#transport = transport;
    this.#keys = tokenKeys('sessionToken', token);
  }

  #call<T>(method: 'GET' | 'POST', path: string, body?: object): Promise<T> {
    return this.#transport.json(path, { method, body, keys: this.#keys });
  }

  async isVerified(): Promise<boolean> {
    return (await this.#call<z.infer<typeof statusView>>('GET', '/recovery_email/status')).verified;
  }

  /** Resolves once the address is verified. It listens again if the stream ends sooner. */
  async untilVerified(signal?: AbortSignal): Promise<void> {
    const call = { method: 'GET', keys: this.#keys, accept: 'text/event-stream', signal } as const;
    for (;;) {
      const events = await (await this.#transport.send('/recovery_email/status', call)).text();
      const last = events.match(/(?<=^data: ).+/gm)?.at(-1);
      if (!last) throw new Error('The status stream held no event.');
      if (JSON.parse(last).verified) return;
    }
  }

  async resendVerification(): Promise<void> {
    await this.#call('POST', '/recovery_email/resend_code');
  }

  async devices(): Promise<z.infer<typeof devicesView>['devices']> {
    return (await this.#call<z.infer<typeof devicesView>>('GET', '/account/devices')).devices;
  }

  /** `duration` is in milliseconds. */
  async signCertificate(publicKey: z.input<typeof certificateRequest>['publicKey'], duration: number): Promise<string> {
    return (await this.#call<{ cert: string }>('POST', '/certificate/sign', { publicKey, duration })).cert;
  }

  async signOut(): Promise<void> {
    await this.#call('POST', '/session/destroy');
  }
}
