import type { AuthenticationResponseJSON, PublicKeyCredentialRequestOptionsJSON } from '@simplewebauthn/server';
import { and, eq, inArray, lt } from 'drizzle-orm';
import { z } from 'zod';
import { type Person, peerIds } from '@/lib/people/identities/person';
import { settings } from '@/lib/platform/config';
import { MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { base64Text } from '@/lib/platform/http/fields';
import { webauthnCredentials } from './schema';

export const CEREMONY_SECONDS = 5 * MINUTE;

/** Loaded on first use: it is large, and most sign-ins never need it. */
export const simpleWebAuthn = () => import('@simplewebauthn/server');

/** Some clients send standard base64, where the library takes only base64url. */
export const binaryField = (max: number) =>
  base64Text(max).overwrite((text) => Buffer.from(text, 'base64').toString('base64url'));

export const credentialId = binaryField(1400);

export const assertion = z.object({
  id: credentialId,
  rawId: credentialId,
  type: z.literal('public-key'),
  response: z.object({
    clientDataJSON: binaryField(8192),
    authenticatorData: binaryField(8192),
    signature: binaryField(8192),
    userHandle: z.string().max(128).nullish(),
  }),
});
export type Assertion = z.infer<typeof assertion>;

export async function credentialDescriptors(
  person: Person,
): Promise<{ id: string; type: 'public-key'; transports: string[] }[]> {
  const { id, transports, identityId } = webauthnCredentials;
  const rows = await db
    .select({ id, transports })
    .from(webauthnCredentials)
    .where(inArray(identityId, peerIds(person)));
  return rows.map((row) => ({ ...row, type: 'public-key' }));
}

/** Asks for one of a person's credentials or, without a person, for any passkey. One that stands `alone` verifies its user. */
export async function requestOptions(
  challenge: string,
  person?: Person,
  alone = !person,
): Promise<PublicKeyCredentialRequestOptionsJSON> {
  return {
    challenge,
    timeout: CEREMONY_SECONDS * 1000,
    rpId: settings().hostname,
    allowCredentials: person ? await credentialDescriptors(person) : [],
    userVerification: alone ? 'required' : 'preferred',
  };
}

export function ceremonyFailed(reason: unknown, field = 'metadata'): ApiError {
  const text = reason instanceof Error ? reason.message : String(reason);
  return new ApiError('forbidden', 'body', `The passkey or security key was refused: ${text}`, { [field]: 'invalid' });
}

/**
 * The one place that checks an assertion; returns the identity that enrolled the credential. With a `person` it must
 * be of their account. Where it stands `alone`, the authenticator must have verified its user.
 */
export async function verifyAssertion(
  response: Assertion,
  challenge: string,
  person?: Person,
  alone = !person,
): Promise<string> {
  const { id, identityId, counter } = webauthnCredentials;
  const [credential] = await db
    .select()
    .from(webauthnCredentials)
    .where(and(eq(id, response.id), person && inArray(identityId, peerIds(person))));
  if (!credential) throw ceremonyFailed('it is not registered here');

  const { verified, authenticationInfo } = await (await simpleWebAuthn())
    .verifyAuthenticationResponse({
      response: {
        ...response,
        clientExtensionResults: {},
        response: { ...response.response, userHandle: undefined },
      } satisfies AuthenticationResponseJSON,
      expectedChallenge: challenge,
      expectedOrigin: settings().url,
      expectedRPID: settings().hostname,
      requireUserVerification: alone,
      credential: { id: credential.id, publicKey: new Uint8Array(credential.publicKey), counter: credential.counter },
    })
    .catch((error: unknown) => {
      throw ceremonyFailed(error);
    });
  if (!verified) throw ceremonyFailed('its signature is wrong');

  // Synced passkeys always report zero. Any other counter must rise, also between two racing requests.
  const { newCounter } = authenticationInfo;
  const { count } = await db
    .update(webauthnCredentials)
    .set({ counter: newCounter, lastUsedAt: now, rpId: settings().hostname })
    .where(and(eq(id, credential.id), newCounter === 0 ? eq(counter, 0) : lt(counter, newCounter)));
  if (count === 0) throw ceremonyFailed('its counter did not rise');
  return credential.identityId;
}

export const isRegistered = async (id: string): Promise<boolean> =>
  (await db.$count(webauthnCredentials, eq(webauthnCredentials.id, id))) > 0;
