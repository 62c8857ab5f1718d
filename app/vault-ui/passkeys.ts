import type {
  AuthenticationResponseJSON,
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
  RegistrationResponseJSON,
} from '@simplewebauthn/browser';
import type { Body } from '@/app/ui/routes';
import { fromBase64, randomBytes, toBase64Url } from '@/lib/vault-formats/bytes';
import { isVaultError, VaultError } from '@/lib/vault-formats/errors';
import { type Opener, PRF_INPUT } from '@/lib/vault-formats/wraps';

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
  /** The passkey verified its user. */
  verified: boolean;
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
  // Only an assertion's flags count: the PRF output that a passkey gives at its creation may never come again.
  const flags =
    'signature' in response.response ? fromBase64(response.response.authenticatorData)[FLAGS_AT] : undefined;
  const verified = ((flags ?? 0) & USER_VERIFIED) !== 0;
  const opener =
    secret?.length === 32 && flags !== undefined ? { credentialId: credential.id, secret, verified } : undefined;
  return { credential: credential as Credential, opener, verified };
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
const askForPrf = (credentialIds: string[], userVerification: 'preferred' | 'required'): Promise<Ceremony> =>
  presentPasskey({
    challenge: toBase64Url(randomBytes(32)),
    allowCredentials: credentialIds.map((id) => ({ id, type: 'public-key' })),
    userVerification,
  });

/** The secret that a passkey's wrap is made with. */
export async function secretToWrap(credentialIds: string[]): Promise<PasskeyOpener> {
  const { opener } = await askForPrf(credentialIds, 'required');
  if (!opener?.verified) throw new VaultError('no_prf');
  return opener;
}

/**
 * Has `open` try a passkey's secret. The first release also wrapped for keys that cannot verify their user, so verifying is
 * at first only preferred. A device that then skips it, such as a Mac without Touch ID, is asked again.
 */
export async function openWithPasskey<T>(
  credentialIds: string[],
  open: (opener: PasskeyOpener) => Promise<T>,
): Promise<T> {
  const { credential, opener, verified } = await askForPrf(credentialIds, 'preferred');
  try {
    if (!opener) throw new VaultError('no_prf');
    return await open(opener);
  } catch (error) {
    if (verified || !(isVaultError(error, 'no_prf') || isVaultError(error, 'wrong_secret'))) throw error;
    return open(await secretToWrap([credential.id]));
  }
}
