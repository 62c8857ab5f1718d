import { eq } from 'drizzle-orm';
import { z } from 'zod';
import type { Person } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import { notYours } from '@/lib/people/sessions/guards';
import { db, transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { line } from '@/lib/platform/http/fields';
import { webauthnCredentials } from './schema';

type Credential = typeof webauthnCredentials.$inferSelect;

export const credentialName = z.object({ name: line(64) });

export const credentialView = z.object({
  id: z.string(),
  name: z.string(),
  identity_id: z.uuid(),
  created_at: z.iso.datetime(),
  last_used_at: z.iso.datetime().nullable(),
});
export type CredentialView = z.infer<typeof credentialView>;

export function viewCredential({ id, name, identityId, createdAt, lastUsedAt }: Credential): CredentialView {
  return {
    id,
    name,
    identity_id: identityId,
    created_at: createdAt.toISOString(),
    last_used_at: lastUsedAt?.toISOString() ?? null,
  };
}

export async function listCredentials(identityId: string): Promise<CredentialView[]> {
  const rows = await db
    .select()
    .from(webauthnCredentials)
    .where(eq(webauthnCredentials.identityId, identityId))
    .orderBy(webauthnCredentials.createdAt);
  return rows.map(viewCredential);
}

export async function ownCredential(person: Person, id: string): Promise<Credential> {
  const [credential] = await db.select().from(webauthnCredentials).where(eq(webauthnCredentials.id, id));
  if (!credential) throw new ApiError('not_found', 'path', 'There is no such credential.', { id: 'not_found' });
  if (credential.identityId !== person.id) throw notYours();
  return credential;
}

export function renameCredential(person: Person, id: string, name: string): Promise<void> {
  return transaction(async () => {
    const { name: before } = await ownCredential(person, id);
    if (name === before) return;
    await db.update(webauthnCredentials).set({ name }).where(eq(webauthnCredentials.id, id));
    await announce(person, 'factors.passkey_renamed', { details: { before, name } });
  });
}
