import { leaveFor, noteCsrfToken, Refusal, request } from '@/app/ui/api';
import type { RequestOptions } from '@/app/vault/passkeys';
import type { RecoveryView } from '@/lib/signin/login/recovery';
import type { IdentifyAnswer, OfferedStep, StepAnswer } from '@/lib/signin/login/wire';
import { catchUp, flowCall } from '../flow-calls';

/** One login flow's calls. It keeps the flow token, which each answer renews. */
export class LoginApi {
  constructor(
    private readonly flowId: string,
    private token?: string,
  ) {}

  private call<T>(method: 'POST' | 'PUT', path: string, body: object): Promise<T> {
    return flowCall<T>(method, path, { login_challenge: this.flowId, ...body }, this.authorization());
  }

  private authorization(): Record<string, string> {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }

  private async advance(path: string, body: object): Promise<StepAnswer> {
    const answer = await this.call<StepAnswer>('POST', path, body);
    this.token = answer.access_token;
    if (answer.next === 'redirect') noteCsrfToken(answer.csrf_token);
    return answer;
  }

  identify(email: string, reset: boolean): Promise<IdentifyAnswer> {
    return this.call('PUT', '/auth/identities', { identifier_value: email, password_reset: reset });
  }

  continueAs(identityId: string): Promise<StepAnswer> {
    return this.advance('/auth/login/session', { identity_id: identityId });
  }

  perform(identityId: string, method: OfferedStep['method_name'], metadata: object): Promise<StepAnswer> {
    const authn_step = { identity_id: identityId, method_name: method, metadata };
    return this.advance('/auth/login/authn-step', { authn_step, with_vault: true });
  }

  signInWithPasskey(credential: object): Promise<StepAnswer> {
    return this.advance('/auth/login/passkey', { credential, with_vault: true });
  }

  async ceremonyOptions(identityId?: string): Promise<RequestOptions> {
    const path = '/auth/login/webauthn-options';
    return (await this.call<{ publicKey: RequestOptions }>('POST', path, { identity_id: identityId })).publicKey;
  }

  /** A refusal is no reason to reload: the consent page takes over. */
  deliver(fields: object): Promise<void> {
    return request('POST', '/auth/login/key', { login_challenge: this.flowId, ...fields }, this.authorization());
  }

  async visit(upstream: string): Promise<never> {
    return leaveFor(
      (await this.call<{ redirect_to: string }>('POST', '/auth/login/upstream', { upstream })).redirect_to,
    );
  }

  /** A conflict means that a code left moments ago, which is as good. */
  async resendCode(identityId: string): Promise<void> {
    const authn_step = { identity_id: identityId, method_name: 'emailed_code' };
    await request('POST', '/authn-steps', { login_challenge: this.flowId, authn_step }).catch((error: unknown) =>
      error instanceof Refusal && error.details.method_name === 'conflict' ? undefined : catchUp(error),
    );
  }

  recoveryMaterial(identityId: string): Promise<RecoveryView> {
    const query = new URLSearchParams({ login_challenge: this.flowId, identity_id: identityId });
    return flowCall('GET', `/auth/login/recovery?${query}`, undefined, this.authorization());
  }
}
