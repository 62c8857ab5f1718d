import { randomUUID } from 'node:crypto';
import { and, eq, gt, inArray, type SQL, sql } from 'drizzle-orm';
import { generateSecret, generateURI } from 'otplib';
import { z } from 'zod';
import type { LockedSession } from '@/lib/people/gate';
import { peerIds } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { notSignedIn } from '@/lib/people/sessions/guards';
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

/** What this very token was shown, and has not confirmed. */
const isPendingFor = ({ id, tokenHash }: Session): SQL | undefined =>
  and(eq(totpEnrolments.sessionId, id), eq(totpEnrolments.tokenHash, tokenHash), gt(totpEnrolments.expiresAt, now));

/**
 * A secret for this token to confirm, and the same one for as long as that is pending: the phone may have scanned it
 * already. Until then, any authenticator already enrolled stays as it is.
 */
export async function offerTotp(session: Session): Promise<TotpOffer> {
  const { id: sessionId, tokenHash, person } = session;
  const fresh = { id: randomUUID(), tokenHash, secret: seal('totp', generateSecret()), expiresAt: fromNow(HOUR) };
  await db
    .insert(totpEnrolments)
    .values({ sessionId, ...fresh })
    .onConflictDoUpdate({
      target: totpEnrolments.sessionId,
      set: fresh,
      setWhere: sql`${isPendingFor(session)} is not true`,
    });
  const [pending] = await db.select().from(totpEnrolments).where(isPendingFor(session));
  if (!pending) throw notSignedIn();

  const secret = unseal('totp', pending.secret).toString();
  const { name, url } = settings();
  // Authenticator apps split the label at its first colon, and some overwrite an entry that has the same label.
  const [issuer = '', label = ''] = [name, `${person.email} (${new URL(url).host})`].map((part) =>
    part.replaceAll(':', ' '),
  );
  const uri = generateURI({ issuer, label, secret });
  const { toBuffer } = await import('qrcode');
  const image = await toBuffer(uri, { scale: 6 });
  return { id: pending.id, base64_image: image.toString('base64'), secret, uri };
}

/** Enrols the offered secret in place of every earlier one of the account, and returns new backup codes. */
export async function confirmTotp(
  session: LockedSession,
  { id, code }: z.infer<typeof totpConfirmation>,
): Promise<string[]> {
  const { person } = session;
  const [pending] = await db
    .delete(totpEnrolments)
    .where(and(isPendingFor(session), eq(totpEnrolments.id, id)))
    .returning();
  if (!pending) {
    throw new ApiError('not_found', 'body', 'This enrolment has expired or was replaced.', { id: 'not_found' });
  }
  const lastStep = await matchingStep(unseal('totp', pending.secret).toString(), code);
  if (lastStep === undefined) throw new ApiError('forbidden', 'body', 'The code is wrong.', { code: 'invalid' });

  await db.delete(totpFactors).where(inArray(totpFactors.identityId, peerIds(person)));
  await db.insert(totpFactors).values({ identityId: person.id, secret: pending.secret, lastStep });
  await announce(person, 'factors.totp_added');
  return issueBackupCodes(person);
}
