import { and, arrayContains, eq, exists, sql } from 'drizzle-orm';
import type { z } from 'zod';
import { isEnabled } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, spend } from '@/lib/platform/limits';
import { keyGroupOf } from '@/lib/signin/clients';
import { isAdmitted } from '@/lib/signin/clients/access';
import { clients } from '@/lib/signin/clients/schema';
import { consents } from '@/lib/signin/consent/schema';
import { standingEntries } from '@/lib/signin/directory';
import { directoryEntries } from '@/lib/signin/directory/schema';
import type { directoryQuery, directoryView } from '@/lib/signin/directory/wire';
import type { StoredToken } from '@/lib/signin/oidc/tokens';

const LOOKUPS: Limit = { name: 'directory', max: 300, seconds: HOUR };

export async function lookUp(
  { identity, client }: StoredToken,
  { email, sub = '' }: z.infer<typeof directoryQuery>,
): Promise<z.infer<typeof directoryView>> {
  await spend([LOOKUPS, identity.accountId ?? identity.id]);
  const keyGroup = keyGroupOf(client);
  const allowsSharing = db
    .select({ id: clients.id })
    .from(consents)
    .innerJoin(clients, eq(clients.id, consents.clientId))
    .where(
      and(
        eq(consents.identityId, identities.id),
        arrayContains(consents.scopes, ['sharing']),
        eq(sql`coalesce(${clients.keyGroup}, ${clients.id})`, keyGroup),
        isAdmitted,
      ),
    );
  const isWanted = email ? eq(identities.email, email) : eq(identities.id, sub);
  const [entry] = await standingEntries(
    and(isWanted, isEnabled, eq(directoryEntries.keyGroup, keyGroup), exists(allowsSharing)),
  );
  if (!entry) {
    throw new ApiError('not_found', 'query', 'Nobody by that name shares in this app.', {
      [email ? 'email' : 'sub']: 'not_found',
    });
  }
  return { sub: entry.identity_id, email, ...entry.keys };
}
