import { and, desc, eq, gt, inArray, isNull, max, sql } from 'drizzle-orm';
import { z } from 'zod';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import type { Session } from '@/lib/people/sessions';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { clients } from '@/lib/signin/clients/schema';
import { grants, tokens } from '@/lib/signin/oidc/schema';
import { listAppTokens } from '@/lib/sync/challenge/app-tokens';
import { listSyncAccounts } from '@/lib/sync/key-server/owner';
import { listDevices } from './devices';

export const accessView = z.object({
  id: z.uuid(),
  kind: z.enum(['session', 'app', 'device', 'app_token', 'sync_device']),
  name: z.string().nullable().describe("The app's, token's or device's. A session has a browser and a system instead."),
  browser: z.string().nullable(),
  system: z.string().nullable(),
  ip_address: z.string().nullable(),
  current: z.boolean().describe('This session, or an app that was signed in through it.'),
  last_used_at: z.iso.datetime().nullable(),
});
export type AccessView = z.infer<typeof accessView>;

const UNKNOWN = { name: null, browser: null, system: null, ip_address: null, current: false };

/** The engine notes in each token the grant types that led to it. The offset keeps PostgreSQL from hashing all tokens. */
export const isDeviceGrant = sql<boolean>`exists (
  select from tokens issued where issued.grant_id = ${grants.id}
  and (issued.kind = 'DeviceCode' or issued.payload::text like '%"gty":"device_code%') offset 0)`;

/** Those with a refresh token, or with a device code that is approved and not yet redeemed. */
async function listGrants(owner: Owner, sessionId: string): Promise<AccessView[]> {
  const issuedAt = max(sql`substring(${tokens.payload}::text from '"iat": ?(\\d+)')::bigint`);
  const canRenew = and(inArray(tokens.kind, ['RefreshToken', 'DeviceCode']), isNull(tokens.consumedAt));
  const rows = await db
    .select({ id: grants.id, through: grants.sessionId, name: clients.name, isDevice: isDeviceGrant, issuedAt })
    .from(grants)
    .innerJoin(clients, eq(clients.id, grants.clientId))
    .innerJoin(tokens, and(eq(tokens.grantId, grants.id), canRenew, gt(tokens.expiresAt, now)))
    .where(inArray(grants.identityId, peerIds(owner)))
    .groupBy(grants.id, clients.id)
    .orderBy(desc(issuedAt));
  return rows.map(({ id, through, name, isDevice, issuedAt }) => ({
    ...UNKNOWN,
    id,
    kind: isDevice ? 'device' : 'app',
    name,
    current: through === sessionId && !isDevice,
    last_used_at: new Date(Number(issuedAt) * 1000).toISOString(),
  }));
}

/** Everything that can still get a token for the session's owner, beginning with that session. */
export async function listAccess(session: Session): Promise<AccessView[]> {
  const { person } = session;
  const [browsers, apps, appTokens, syncAccounts] = await Promise.all([
    listDevices(session),
    listGrants(person, session.id),
    person.accountId ? listAppTokens(person.accountId) : [],
    listSyncAccounts(person),
  ]);
  const named =
    (kind: AccessView['kind']) =>
    ({ id, name, last_used_at }: Pick<AccessView, 'id' | 'name' | 'last_used_at'>): AccessView => ({
      ...UNKNOWN,
      id,
      kind,
      name,
      last_used_at,
    });
  return [
    ...browsers.map((device) => accessView.parse({ ...device, kind: 'session', name: null })),
    ...apps,
    ...appTokens.map(named('app_token')),
    ...syncAccounts.flatMap(({ devices }) => devices).map(named('sync_device')),
  ];
}
