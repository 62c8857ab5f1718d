import type { PublicKeyCredentialCreationOptionsJSON, WebAuthnCredential } from '@simplewebauthn/server';
import { and, eq, gt } from 'drizzle-orm';
import { z } from 'zod';
import { livesOnPasskey, type Owner } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { countBackupCodes, issueBackupCodes } from './backup-codes';
import { type CredentialView, credentialName, credentialView, viewCredential } from './credentials';
import { changeFactors, enrolled, setAccountMethod } from './method';
import { webauthnCredentials, webauthnEnrolments } from './schema';
import {
  binaryField,
  CEREMONY_SECONDS,
  ceremonyFailed,
  credentialDescriptors,
  credentialId,
  simpleWebAuthn,
} from './webauthn';

const MOST_CREDENTIALS = 20;

const attestation = z.object({
  id: credentialId,
  rawId: credentialId,
  type: z.literal('public-key'),
  response: z.object({
    clientDataJSON: binaryField(8192),
    attestationObject: binaryField(32 * 1024),
    transports: z
      .array(z.string().regex(/^[a-z-]{1,32}$/))
      .max(10)
      .optional(),
  }),
});
type Attestation = z.infer<typeof attestation>;

export const newCredential = credentialName.extend({ credential: attestation });

/** `recovery_codes` come with a credential whose identity had none. */
export const enrolledCredential = credentialView.extend({ recovery_codes: z.array(z.string()).optional() });
export type EnrolledCredential = z.infer<typeof enrolledCredential>;

export async function creationOptions({ id, person }: Session): Promise<PublicKeyCredentialCreationOptionsJSON> {
  const options = await (await simpleWebAuthn()).generateRegistrationOptions({
    rpName: settings().name,
    rpID: settings().hostname,
    userID: new Uint8Array(Buffer.from(person.id.replaceAll('-', ''), 'hex')),
    userName: person.email,
    userDisplayName: person.displayName,
    timeout: CEREMONY_SECONDS * 1000,
    excludeCredentials: await credentialDescriptors(person),
    // Where it is only preferred, some devices skip it, and a passkey that must stand alone would be refused.
    authenticatorSelection: {
      residentKey: 'preferred',
      userVerification: livesOnPasskey(person) ? 'required' : 'preferred',
    },
  });
  const pending = { challenge: options.challenge, expiresAt: fromNow(CEREMONY_SECONDS) };
  await db
    .insert(webauthnEnrolments)
    .values({ sessionId: id, ...pending })
    .onConflictDoUpdate({ target: webauthnEnrolments.sessionId, set: pending });
  return options;
}

/** Keyward trusts no maker's certificate, and checking one could make the server fetch a URL that it names. */
async function withoutStatement(attestationObject: string): Promise<string> {
  const { decodeAttestationObject, isoBase64URL, isoCBOR } = await import('@simplewebauthn/server/helpers');
  const authData = decodeAttestationObject(isoBase64URL.toBuffer(attestationObject)).get('authData');
  const bare = new Map<string, Parameters<typeof isoCBOR.encode>[0]>([
    ['fmt', 'none'],
    ['attStmt', new Map()],
    ['authData', authData],
  ]);
  return isoBase64URL.fromBuffer(isoCBOR.encode(bare));
}

async function spendEnrolment(sessionId: string): Promise<string> {
  const [pending] = await db
    .delete(webauthnEnrolments)
    .where(and(eq(webauthnEnrolments.sessionId, sessionId), gt(webauthnEnrolments.expiresAt, now)))
    .returning();
  if (!pending) throw ceremonyFailed('its challenge was used or never given', 'credential');
  return pending.challenge;
}

/** A passkey that is to stand `alone` must have verified its user. */
export async function verifyAttestation(
  { response, ...rest }: Attestation,
  challenge: string,
  { alone = false } = {},
): Promise<WebAuthnCredential> {
  try {
    const { registrationInfo } = await (await simpleWebAuthn()).verifyRegistrationResponse({
      response: {
        ...rest,
        clientExtensionResults: {},
        response: { ...response, attestationObject: await withoutStatement(response.attestationObject) },
      },
      expectedChallenge: challenge,
      expectedOrigin: settings().url,
      expectedRPID: settings().hostname,
      requireUserVerification: alone,
    });
    if (registrationInfo?.credential.id !== rest.id) throw new Error('it is not the credential that was made');
    return registrationInfo.credential;
  } catch (error) {
    throw ceremonyFailed(error, 'credential');
  }
}

export async function storeCredential(
  { id: identityId }: Locked<Owner>,
  name: string,
  { id, publicKey, counter, transports = [] }: WebAuthnCredential,
): Promise<CredentialView> {
  const [row] = await db
    .insert(webauthnCredentials)
    .values({ id, identityId, name, publicKey: Buffer.from(publicKey), counter, transports, rpId: settings().hostname })
    .onConflictDoNothing()
    .returning();
  if (!row) throw new ApiError('conflict', 'body', 'This credential is already enrolled.', { credential: 'conflict' });
  return viewCredential(row);
}

export async function enrolCredential(
  session: Session,
  { name, credential }: z.infer<typeof newCredential>,
): Promise<EnrolledCredential> {
  const alone = livesOnPasskey(session.person);
  const verified = await verifyAttestation(credential, await spendEnrolment(session.id), { alone });
  return changeFactors(session, async ({ person }) => {
    if ((await enrolled(person.id)).webauthn >= MOST_CREDENTIALS) {
      throw new ApiError('conflict', 'body', `An identity can have ${MOST_CREDENTIALS} credentials at most.`, {
        credential: 'too_many',
      });
    }
    const stored = await storeCredential(person, name, verified);
    await announce(person, 'factors.passkey_added', { details: { name } });
    if (alone && person.factors.required === 'disabled') await setAccountMethod(person, 'webauthn');
    // The recovery key stands in for such a passkey.
    const needsCodes = !alone && (await countBackupCodes(person)) === 0;
    return { ...stored, recovery_codes: needsCodes ? await issueBackupCodes(person) : undefined };
  });
}
