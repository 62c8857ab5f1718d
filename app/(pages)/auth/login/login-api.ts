import { leaveFor } from '@/app/ui/api';
import { detailsOf, noteCsrfToken, request, requestWith } from '@/app/ui/request';
import type { Body } from '@/app/ui/routes';
import type { KeyFields } from '@/app/vault-ui/deliver';
import type { Assertion, RequestOptions } from '@/app/vault-ui/passkeys';
import type { RecoveryView } from '@/lib/signin/login/recovery';
import type { IdentifyAnswer, StepAnswer } from '@/lib/signin/login/wire';
import { type Bytes, utf8 } from '@/lib/vault-formats/bytes';
import { catchUp } from '../flow-calls';

type Step = Body<'POST', '/auth/login/authn-step'>['authn_step'];
export type StepMethod = Step['method_name'];
export type Metadata<Method extends StepMethod> = Extract<Step, { method_name: Method }>['metadata'];

/** One login flow's calls. `token` gives the flow token, which each answer renews. */
export class LoginApi {
  private readonly flow: { login_challenge: string };

  constructor(
    flowId: string,
    private readonly token: () => string | undefined,
  ) {
    this.flow = { login_challenge: flowId };
  }

  private get request(): typeof request {
    const token = this.token();
    return requestWith(token ? { authorization: `Bearer ${token}` } : {});
  }

  private async advance(call: Promise<StepAnswer>): Promise<StepAnswer> {
    const answer = await call.catch(catchUp);
    if (answer.next === 'redirect') noteCsrfToken(answer.csrf_token);
    return answer;
  }

  identify(email: string, reset: boolean): Promise<IdentifyAnswer> {
    const body = { ...this.flow, identifier_value: email, password_reset: reset };
    return this.request('PUT', '/auth/identities', body).catch(catchUp);
  }

  continueAs(identityId: string): Promise<StepAnswer> {
    return this.advance(this.request('POST', '/auth/login/session', { ...this.flow, identity_id: identityId }));
  }

  perform<Method extends StepMethod>(
    identityId: string,
    method: Method,
    metadata: Metadata<Method>,
  ): Promise<StepAnswer> {
    const authn_step = { identity_id: identityId, method_name: method, metadata } as Step;
    return this.advance(this.request('POST', '/auth/login/authn-step', { ...this.flow, authn_step, with_vault: true }));
  }

  signInWithPasskey(credential: Assertion): Promise<StepAnswer> {
    return this.advance(this.request('POST', '/auth/login/passkey', { ...this.flow, credential, with_vault: true }));
  }

  async ceremonyOptions(identityId?: string): Promise<RequestOptions> {
    const body = { ...this.flow, identity_id: identityId };
    const { publicKey } = await this.request('POST', '/auth/login/webauthn-options', body).catch(catchUp);
    return publicKey as unknown as RequestOptions;
  }

  /** A refusal is no reason to reload: the consent page takes over. */
  deliver(fields: KeyFields): Promise<void> {
    return this.request('POST', '/auth/login/key', { ...this.flow, ...fields });
  }

  async visit(upstream: string): Promise<never> {
    const answer = await this.request('POST', '/auth/login/upstream', { ...this.flow, upstream }).catch(catchUp);
    return leaveFor(answer.redirect_to);
  }

  /** A conflict means that a code left moments ago, which is as good. */
  async resendCode(identityId: string): Promise<void> {
    const authn_step = { identity_id: identityId, method_name: 'emailed_code' } as const;
    await request('POST', '/authn-steps', { ...this.flow, authn_step }).catch((error: unknown) =>
      detailsOf(error).method_name === 'conflict' ? undefined : catchUp(error),
    );
  }

  async draftKey(identityId: string): Promise<Bytes> {
    const query = new URLSearchParams({ ...this.flow, identity_id: identityId });
    return utf8((await this.request('GET', `/auth/login/draft-key?${query}`).catch(catchUp)).key);
  }

  recoveryMaterial(identityId: string): Promise<RecoveryView> {
    const query = new URLSearchParams({ ...this.flow, identity_id: identityId });
    return this.request('GET', `/auth/login/recovery?${query}`).catch(catchUp);
  }
}
