import { and, eq, inArray, type SQL } from 'drizzle-orm';
import { z } from 'zod';
import { type Owner, peerIds, rereadPerson } from '@/lib/people/identities/person';
import type { Locked, Steady } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { db } from '@/lib/platform/db';
import { digest, groupedCode } from '@/lib/platform/secrets';
import { backupCodes } from './schema';

const COUNT = 10;
const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';

export const backupCodesView = z.object({ recovery_codes: z.array(z.string()) });

/** Four groups of four: 80 bits, enough to be stored under a plain hash. */
const newCode = (): string => groupedCode(ALPHABET, 4, 4);

function hashOf(typed: string): Buffer {
  return digest(typed.toLowerCase().replaceAll('-', '').replaceAll('o', '0').replace(/[il]/g, '1'));
}

const ofAccount = (owner: Owner): SQL => inArray(backupCodes.identityId, peerIds(owner));

/** Any address can present them, so new ones replace those of the whole account. */
export async function issueBackupCodes(owner: Locked<Owner>): Promise<string[]> {
  const codes = Array.from({ length: COUNT }, newCode);
  await db.delete(backupCodes).where(ofAccount(owner));
  await db.insert(backupCodes).values(codes.map((code) => ({ identityId: owner.id, hash: hashOf(code) })));
  return codes;
}

/** Ends every backup code of the account, and returns new ones if it has a factor for them to stand in for. */
export async function reissueBackupCodes(owner: Locked<Owner>): Promise<string[]> {
  const { factors } = await rereadPerson(owner);
  if (factors.totp || factors.webauthn) return issueBackupCodes(owner);
  await db.delete(backupCodes).where(ofAccount(owner));
  return [];
}

export const countBackupCodes = async (owner: Owner): Promise<number> => db.$count(backupCodes, ofAccount(owner));

export async function spendBackupCode(person: Steady<Owner>, typed: string): Promise<boolean> {
  const { count } = await db.delete(backupCodes).where(and(eq(backupCodes.hash, hashOf(typed)), ofAccount(person)));
  if (count === 0) return false;
  const left = String(await countBackupCodes(person));
  await announce(person, 'factors.recovery_code_used', { details: { left } });
  return true;
}
