import { and, eq, inArray, lt } from 'drizzle-orm';
import { type Person, peerIds } from '@/lib/people/identities/person';
import { epochSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { unseal } from '@/lib/platform/secrets';
import { totpFactors } from './schema';

const PERIOD = 30;

/** The time step at which `code` is right, allowing one step of drift either way (RFC 6238, section 5.2). */
export async function matchingStep(secret: string, code: string, epoch = epochSeconds()): Promise<number | undefined> {
  if (!/^\d{6}$/.test(code)) return undefined;
  const { verify } = await import('otplib');
  const result = await verify({ secret, token: code, epoch, epochTolerance: PERIOD });
  return result.valid ? Math.floor(epoch / PERIOD) + result.delta : undefined;
}

/** Whether the code is right for any authenticator of the account. A right code is spent. */
export async function spendTotpCode(person: Person, code: string): Promise<boolean> {
  for (const factor of await db
    .select()
    .from(totpFactors)
    .where(inArray(totpFactors.identityId, peerIds(person)))) {
    const step = await matchingStep(unseal('totp', factor.secret).toString(), code);
    if (step === undefined) continue;
    const { count } = await db
      .update(totpFactors)
      .set({ lastStep: step })
      .where(and(eq(totpFactors.identityId, factor.identityId), lt(totpFactors.lastStep, step)));
    return count === 1;
  }
  return false;
}
