import { randomUUID } from 'node:crypto';
import { and, eq, gt } from 'drizzle-orm';
import { generateSecret, generateURI } from 'otplib';
import { z } from 'zod';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { settings } from '@/lib/platform/config';
import { HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { typedCode, uuid } from '@/lib/platform/http/fields';
import { seal, unseal } from '@/lib/platform/secrets';
import { issueBackupCodes } from './backup-codes';
import { totpEnrolments, totpFactors } from './schema';
import { matchingStep } from './totp';

export const totpOffer = z.object({
  id: z.uuid(),
  /** A PNG of the QR code. */
  base64_image: z.string(),
  secret: z.string(),
  uri: z.string(),
});
export type TotpOffer = z.infer<typeof totpOffer>;

export const totpConfirmation = z.object({ id: uuid, code: typedCode.min(1) });

/** Makes a secret for this session to confirm. Until then, any authenticator already enrolled stays as it is. */
export async function offerTotp({ id: sessionId, person }: Session): Promise<TotpOffer> {
  const secret = generateSecret();
  const pending = { id: randomUUID(), secret: seal('totp', secret), expiresAt: fromNow(HOUR) };
  await db
    .insert(totpEnrolments)
    .values({ sessionId, ...pending })
    .onConflictDoUpdate({ target: totpEnrolments.sessionId, set: pending });

  // Authenticator apps split the label at its first colon.
  const uri = generateURI({ issuer: settings().name.replaceAll(':', ' '), label: person.email, secret });
  const { toBuffer } = await import('qrcode');
  const image = await toBuffer(uri, { scale: 6 });
  return { id: pending.id, base64_image: image.toString('base64'), secret, uri };
}

/** Enrols the offered secret in place of any earlier one, and returns new backup codes. Call it in `changeFactors`. */
export async function confirmTotp(session: Session, { id, code }: z.infer<typeof totpConfirmation>): Promise<string[]> {
  const { person } = session;
  const [pending] = await db
    .delete(totpEnrolments)
    .where(and(eq(totpEnrolments.sessionId, session.id), eq(totpEnrolments.id, id), gt(totpEnrolments.expiresAt, now)))
    .returning();
  if (!pending) {
    throw new ApiError('not_found', 'body', 'This enrolment has expired or was replaced.', { id: 'not_found' });
  }
  const lastStep = await matchingStep(unseal('totp', pending.secret).toString(), code);
  if (lastStep === undefined) throw new ApiError('forbidden', 'body', 'The code is wrong.', { code: 'invalid' });

  const factor = { secret: pending.secret, lastStep, createdAt: now };
  await db
    .insert(totpFactors)
    .values({ identityId: person.id, ...factor })
    .onConflictDoUpdate({ target: totpFactors.identityId, set: factor });
  await announce(person, 'factors.totp_added');
  return issueBackupCodes(person);
}
