import type {
  AuthenticationResponseJSON,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
} from '@simplewebauthn/browser';
import { randomBytes, toBase64Url } from '@/lib/vault/bytes';
import { VaultError } from '@/lib/vault/errors';
import { type Opener, PRF_INPUT } from '@/lib/vault/wraps';

export type RequestOptions = PublicKeyCredentialRequestOptionsJSON;
export type CreationOptions = PublicKeyCredentialCreationOptionsJSON;

export interface Ceremony {
  /** Safe to send. */
  credential: { id: string };
  /** Absent when the passkey has no PRF, or did not evaluate it this time. */
  opener?: Opener;
  hasPrf: boolean;
}

const library = () => import('@simplewebauthn/browser');

const withPrf = <Options extends { extensions?: object }>(options: Options): Options => ({
  ...options,
  extensions: { ...options.extensions, prf: { eval: { first: PRF_INPUT } } },
});

/** The PRF's output opens the vault, so it is taken out of the response here, before anything can send that. */
function split(response: AuthenticationResponseJSON | RegistrationResponseJSON): Ceremony {
  const { clientExtensionResults, ...credential } = response;
  const { prf } = clientExtensionResults as AuthenticationExtensionsClientOutputs;
  const output = prf?.results?.first as ArrayBuffer | undefined;
  const secret = output && new Uint8Array(output);
  const opener = secret?.length === 32 ? { credentialId: credential.id, secret } : undefined;
  return { credential, opener, hasPrf: Boolean(opener ?? prf?.enabled) };
}

export async function createPasskey(options: CreationOptions): Promise<Ceremony> {
  return split(await (await library()).startRegistration({ optionsJSON: withPrf(options) }));
}

export async function presentPasskey(options: RequestOptions, { autofill = false } = {}): Promise<Ceremony> {
  const { startAuthentication } = await library();
  return split(await startAuthentication({ optionsJSON: withPrf(options), useBrowserAutofill: autofill }));
}

export async function cancelCeremony(): Promise<void> {
  (await library()).WebAuthnAbortService.cancelCeremony();
}

export const offersAutofill = async (): Promise<boolean> =>
  (await globalThis.PublicKeyCredential?.isConditionalMediationAvailable?.()) ?? false;

/** Asks one of these passkeys for its PRF output alone. The server takes no part, so the challenge can be anything. */
export async function evaluatePrf(credentialIds: string[]): Promise<Opener> {
  const { opener } = await presentPasskey({
    challenge: toBase64Url(randomBytes(32)),
    allowCredentials: credentialIds.map((id) => ({ id, type: 'public-key' })),
    userVerification: 'preferred',
  });
  if (!opener) throw new VaultError('no_prf');
  return opener;
}
