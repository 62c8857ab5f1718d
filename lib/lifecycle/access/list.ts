import { and, desc, eq, gt, inArray, isNull, max, ne, sql } from 'drizzle-orm';
import { z } from 'zod';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import type { Session } from '@/lib/people/sessions';
import { describeAgent } from '@/lib/people/sessions/agent';
import { sessions } from '@/lib/people/sessions/schema';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { clients } from '@/lib/signin/clients/schema';
import { grants, tokens } from '@/lib/signin/oidc/schema';
import { listAppTokens } from '@/lib/sync/challenge/app-tokens';
import { listSyncAccounts } from '@/lib/sync/key-server/owner';
import { listTrustedBrowsers } from '@/lib/vault-storage/trusted-browsers';

export const deviceView = z.object({
  id: z.uuid(),
  identity_id: z.uuid(),
  current: z.boolean(),
  browser: z.string().nullable(),
  system: z.string().nullable(),
  user_agent: z.string(),
  ip_address: z.string(),
  created_at: z.iso.datetime(),
  last_used_at: z.iso.datetime().describe('To within five minutes.'),
  expires_at: z.iso.datetime(),
});
export type DeviceView = z.infer<typeof deviceView>;

/** The live sessions of the whole account: this one, then the others by last use. */
export async function listDevices(session: Session): Promise<DeviceView[]> {
  const rows = await db
    .select()
    .from(sessions)
    .where(and(inArray(sessions.identityId, peerIds(session.person)), gt(sessions.expiresAt, now)))
    .orderBy(ne(sessions.id, session.id), desc(sessions.lastUsedAt));
  return rows.map((row) => ({
    id: row.id,
    identity_id: row.identityId,
    current: row.id === session.id,
    ...describeAgent(row.userAgent),
    user_agent: row.userAgent,
    ip_address: row.address,
    created_at: row.createdAt.toISOString(),
    last_used_at: row.lastUsedAt.toISOString(),
    expires_at: row.expiresAt.toISOString(),
  }));
}

export const accessView = z.object({
  id: z.uuid(),
  kind: z.enum(['session', 'app', 'device', 'app_token', 'sync_device', 'trusted_browser']),
  name: z
    .string()
    .nullable()
    .describe("The app's, token's or device's. A session or a trusted browser has a browser and a system instead."),
  browser: z.string().nullable(),
  system: z.string().nullable(),
  ip_address: z.string().nullable(),
  current: z.boolean().describe('This session, its browser, or an app that was signed in through it.'),
  created_at: z.iso.datetime().nullable(),
  last_used_at: z.iso.datetime().nullable(),
});
export type AccessView = z.infer<typeof accessView>;

const UNKNOWN = { name: null, browser: null, system: null, ip_address: null, created_at: null, current: false };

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

async function listTrusted(accountId: string, browserHashes: Buffer[]): Promise<AccessView[]> {
  return (await listTrustedBrowsers(accountId)).map((row) => ({
    id: row.id,
    kind: 'trusted_browser',
    name: null,
    ...describeAgent(row.userAgent),
    ip_address: row.address,
    current: browserHashes.some((hash) => hash.equals(row.browserHash)),
    created_at: row.createdAt.toISOString(),
    last_used_at: row.lastUsedAt.toISOString(),
  }));
}

/** Everything that can still get a token for the session's owner, beginning with that session. */
export async function listAccess(session: Session, browserHashes: Buffer[] = []): Promise<AccessView[]> {
  const { person } = session;
  const [browsers, trusted, apps, appTokens, syncAccounts] = await Promise.all([
    listDevices(session),
    person.accountId ? listTrusted(person.accountId, browserHashes) : [],
    listGrants(person, session.id),
    person.accountId ? listAppTokens(person.accountId) : [],
    listSyncAccounts(person),
  ]);
  const named =
    (kind: AccessView['kind']) =>
    ({
      id,
      name,
      created_at,
      last_used_at,
    }: Pick<AccessView, 'id' | 'name' | 'created_at' | 'last_used_at'>): AccessView => ({
      ...UNKNOWN,
      id,
      kind,
      name,
      created_at,
      last_used_at,
    });
  return [
    ...browsers.map((device) => accessView.parse({ ...device, kind: 'session', name: null })),
    ...trusted,
    ...apps,
    ...appTokens.map(named('app_token')),
    ...syncAccounts.flatMap(({ devices }) => devices).map(named('sync_device')),
  ];
}
