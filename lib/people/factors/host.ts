// A browser uses a passkey only at the host name that it was made for, so a move to another name strands them all.
import { count, desc, inArray, isNull, ne } from 'drizzle-orm';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { webauthnCredentials } from './schema';

const { rpId, identityId } = webauthnCredentials;

/** The host name that a credential was made for, unless that is this one. */
export const otherHostOf = (credential: { rpId: string | null }): string | undefined =>
  credential.rpId && credential.rpId !== settings().hostname ? credential.rpId : undefined;

/** Version 1.1 did not record the name, so the first server to meet its credentials takes them for its own. */
export async function adoptCredentials(): Promise<void> {
  await db.update(webauthnCredentials).set({ rpId: settings().hostname }).where(isNull(rpId));
}

/** What to tell the operator, if any credential is stranded. */
export async function hostProblem(): Promise<string | undefined> {
  const { hostname } = settings();
  const hosts = await db
    .select({ name: rpId, total: count() })
    .from(webauthnCredentials)
    .where(ne(rpId, hostname))
    .groupBy(rpId)
    .orderBy(desc(count()));
  if (hosts.length === 0) return undefined;
  const made = hosts.map(({ name, total }) => `${total} for ${name}`).join(', ');
  return `Passkeys and security keys that were made for another host do not work at ${hostname}: ${made}. Go back to that name in KEYWARD_URL, or have their owners sign in another way and add new ones.`;
}

/** The host that an account's credentials were made for, if none of them works here. */
export async function strandedAt(owner: Owner): Promise<string | undefined> {
  const own = await db
    .select({ rpId })
    .from(webauthnCredentials)
    .where(inArray(identityId, peerIds(owner)));
  const hosts = own.map(otherHostOf);
  return hosts.includes(undefined) ? undefined : hosts[0];
}
