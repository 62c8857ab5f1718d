import type {
  AuthenticationResponseJSON,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
} from '@simplewebauthn/browser';
import type { Body } from '@/app/ui/routes';
import { fromBase64, randomBytes, toBase64Url } from '@/lib/vault/bytes';
import { VaultError } from '@/lib/vault/errors';
import { type Opener, PRF_INPUT } from '@/lib/vault/wraps';

export type RequestOptions = PublicKeyCredentialRequestOptionsJSON;
export type CreationOptions = PublicKeyCredentialCreationOptionsJSON;

export interface PasskeyOpener extends Opener {
  /** A key has one secret for when it verified its user and another for when not. Only the first may wrap. */
  verified: boolean;
}

export type Assertion = Body<'POST', '/auth/login/passkey'>['credential'];
type Attestation = Body<'POST', '/identities/*/webauthn-credentials/create'>['credential'];

export interface Ceremony<Credential = Assertion> {
  /** Safe to send. */
  credential: Credential;
  /** Absent when the passkey has no PRF, did not evaluate it this time, or was only just made. */
  opener?: PasskeyOpener;
  hasPrf: boolean;
}

/** WebAuthn, section 6.1. */
const FLAGS_AT = 32;
const USER_VERIFIED = 0b100;

const library = () => import('@simplewebauthn/browser');

const withPrf = <Options extends { extensions?: object }>(options: Options): Options => ({
  ...options,
  extensions: { ...options.extensions, prf: { eval: { first: PRF_INPUT } } },
});

/** The PRF's output opens the vault, so it is taken out of the response here, before anything can send that. */
function split<Credential>(response: AuthenticationResponseJSON | RegistrationResponseJSON): Ceremony<Credential> {
  const { clientExtensionResults, ...credential } = response;
  const { prf } = clientExtensionResults as AuthenticationExtensionsClientOutputs;
  const output = prf?.results?.first as ArrayBuffer | undefined;
  const secret = output && new Uint8Array(output);
  // What a key gives as it is made, it may never give again.
  const flags =
    'signature' in response.response ? fromBase64(response.response.authenticatorData)[FLAGS_AT] : undefined;
  const opener =
    secret?.length === 32 && flags !== undefined
      ? { credentialId: credential.id, secret, verified: (flags & USER_VERIFIED) !== 0 }
      : undefined;
  return { credential: credential as Credential, opener, hasPrf: Boolean(secret ?? prf?.enabled) };
}

export async function createPasskey(options: CreationOptions): Promise<Ceremony<Attestation>> {
  return split(await (await library()).startRegistration({ optionsJSON: withPrf(options) }));
}

export async function presentPasskey(options: RequestOptions, { autofill = false } = {}): Promise<Ceremony> {
  const { startAuthentication } = await library();
  return split(await startAuthentication({ optionsJSON: withPrf(options), useBrowserAutofill: autofill }));
}

/** Asks the device to drop a passkey that the server never got, where the browser can. */
export function forgetPasskey(credentialId: string): void {
  PublicKeyCredential.signalUnknownCredential?.({ rpId: location.hostname, credentialId }).catch(() => {});
}

export async function cancelCeremony(): Promise<void> {
  (await library()).WebAuthnAbortService.cancelCeremony();
}

export const offersAutofill = async (): Promise<boolean> =>
  (await globalThis.PublicKeyCredential?.isConditionalMediationAvailable?.()) ?? false;

/** Asks one of these passkeys for its PRF output alone. The server takes no part, so the challenge can be anything. */
export async function evaluatePrf(credentialIds: string[], purpose: 'open' | 'wrap'): Promise<PasskeyOpener> {
  const { opener } = await presentPasskey({
    challenge: toBase64Url(randomBytes(32)),
    allowCredentials: credentialIds.map((id) => ({ id, type: 'public-key' })),
    // The first release also wrapped for keys that cannot verify their user, and those wraps must go on opening.
    userVerification: purpose === 'wrap' ? 'required' : 'preferred',
  });
  if (!opener || (purpose === 'wrap' && !opener.verified)) throw new VaultError('no_prf');
  return opener;
}
