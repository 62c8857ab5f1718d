import { eq, inArray } from 'drizzle-orm';
import { z } from 'zod';
import { changeOwnAccount } from '@/lib/people/gate';
import { type Owner, peerIds, peersOf } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import type { Session } from '@/lib/people/sessions';
import { notYours } from '@/lib/people/sessions/guards';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { line } from '@/lib/platform/http/fields';
import { otherHostOf } from './host';
import { webauthnCredentials } from './schema';

type Credential = typeof webauthnCredentials.$inferSelect;

export const credentialName = z.object({ name: line(64) });

export const credentialView = z.object({
  id: z.string(),
  name: z.string(),
  identity_id: z.uuid(),
  created_at: z.iso.datetime(),
  last_used_at: z.iso.datetime().nullable(),
  /** Only if it was made for another host name, and so does not work here. */
  other_host: z.string().optional(),
});
export type CredentialView = z.infer<typeof credentialView>;

export function viewCredential(credential: Credential): CredentialView {
  const { id, name, identityId, createdAt, lastUsedAt } = credential;
  return {
    id,
    name,
    identity_id: identityId,
    created_at: createdAt.toISOString(),
    last_used_at: lastUsedAt?.toISOString() ?? null,
    other_host: otherHostOf(credential),
  };
}

/** Those of an identity or, with an `accountId`, of its whole account. */
export async function listCredentials(owner: Owner): Promise<CredentialView[]> {
  const rows = await db
    .select()
    .from(webauthnCredentials)
    .where(inArray(webauthnCredentials.identityId, peerIds(owner)))
    .orderBy(webauthnCredentials.createdAt);
  return rows.map(viewCredential);
}

export async function ownCredential(person: Owner, id: string): Promise<Credential> {
  const [credential] = await db.select().from(webauthnCredentials).where(eq(webauthnCredentials.id, id));
  if (!credential) throw new ApiError('not_found', 'path', 'There is no such credential.', { id: 'not_found' });
  if ((await peersOf(person)).every((peer) => peer.id !== credential.identityId)) throw notYours();
  return credential;
}

export function renameCredential(session: Session, id: string, name: string): Promise<void> {
  return changeOwnAccount(session, async ({ person }) => {
    const { name: before } = await ownCredential(person, id);
    if (name === before) return;
    await db.update(webauthnCredentials).set({ name }).where(eq(webauthnCredentials.id, id));
    await announce(person, 'factors.passkey_renamed', { details: { before, name } });
  });
}
