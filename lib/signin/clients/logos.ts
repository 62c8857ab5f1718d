import { and, eq, inArray, lte } from 'drizzle-orm';
import { reasonOf } from '@/lib/platform/config/reason';
import { DAY, HOUR } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import type { Job } from '@/lib/platform/db/job';
import { digest } from '@/lib/platform/secrets';
import { toLogo } from './logo-image';
import { fetchRegistered } from './outgoing';
import { type Client, clientLogos, clients } from './schema';

async function download(uri: string): Promise<Buffer> {
  const response = await fetchRegistered(uri);
  if (response.status !== 200) throw new Error(`the address answered ${response.status}`);
  return toLogo(Buffer.from(await response.arrayBuffer()));
}

/** Copies a client's logo. A failure is recorded and not thrown: an app is often registered before it is deployed. */
export async function refreshLogo({ id, logoUri }: Pick<Client, 'id' | 'logoUri'>): Promise<void> {
  if (!logoUri) return;
  const outcome = await download(logoUri).then(
    (image) => ({ image, error: null, refreshAt: fromNow(DAY) }),
    (error: unknown) => ({ image: undefined, error: reasonOf(error), refreshAt: fromNow(HOUR) }),
  );
  await transaction(async () => {
    const logoVersion = outcome.image ? digest(outcome.image.toString('base64')).toString('hex', 0, 6) : undefined;
    const { count } = await db
      .update(clients)
      .set({ logoUri, logoVersion })
      .where(and(eq(clients.id, id), eq(clients.logoUri, logoUri)));
    if (count === 0) return;
    await db
      .insert(clientLogos)
      .values({ clientId: id, ...outcome })
      .onConflictDoUpdate({ target: clientLogos.clientId, set: outcome });
  });
}

export async function dropLogo(clientId: string): Promise<void> {
  await db.delete(clientLogos).where(eq(clientLogos.clientId, clientId));
  await db.update(clients).set({ logoVersion: null }).where(eq(clients.id, clientId));
}

export async function findLogo(clientId: string): Promise<Buffer | undefined> {
  const [row] = await db.select().from(clientLogos).where(eq(clientLogos.clientId, clientId));
  return row?.image ?? undefined;
}

export const logoRefresh: Job = {
  name: 'refresh logos',
  everySeconds: HOUR / 4,
  async run() {
    const claimed = await db
      .update(clientLogos)
      .set({ refreshAt: fromNow(HOUR) })
      .where(lte(clientLogos.refreshAt, now))
      .returning({ id: clientLogos.clientId });
    const ids = claimed.map(({ id }) => id);
    await Promise.all((await db.select().from(clients).where(inArray(clients.id, ids))).map(refreshLogo));
  },
};
