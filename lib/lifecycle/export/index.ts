import { z } from 'zod';
import { listConnectedApps } from '@/lib/lifecycle/access/apps';
import { listDevices } from '@/lib/lifecycle/access/list';
import { getAccount } from '@/lib/people/accounts';
import { audit } from '@/lib/people/audit';
import { listCredentials } from '@/lib/people/factors/credentials';
import { enrolled } from '@/lib/people/factors/method';
import { listFormerAddresses } from '@/lib/people/identities/former';
import { peersOf } from '@/lib/people/identities/person';
import type { Identity } from '@/lib/people/identities/schema';
import { streamNotifications } from '@/lib/people/notifications/inbox';
import { findAvatar } from '@/lib/people/profile/avatar';
import { findSessionByHash, type Session } from '@/lib/people/sessions';
import { notSignedIn } from '@/lib/people/sessions/guards';
import { settings } from '@/lib/platform/config';
import { HOUR } from '@/lib/platform/config/time';
import { newestFirst } from '@/lib/platform/db/batches';
import { ApiError } from '@/lib/platform/http/errors';
import { type Batches, checkedAtEnd } from '@/lib/platform/http/json-stream';
import { type Limit, spend } from '@/lib/platform/limits';
import { appsHoldingKeys } from '@/lib/signin/delivery';
import { entriesOf } from '@/lib/signin/directory';
import { listUpstreamLinks } from '@/lib/signin/upstream/links';
import { exportChallengeData } from '@/lib/sync/challenge/owner';
import { listSyncAccounts } from '@/lib/sync/key-server/owner';
import { listArchives, readArchive } from '@/lib/vault-storage/archives';
import { listKeyWraps, viewKeyWrap } from '@/lib/vault-storage/wraps';
import { listActivity } from './activity';

const EXPORTS: Limit = { name: 'export', max: 20, seconds: HOUR };

const records = z.array(z.looseObject({}));

export const exportView = z.object({
  version: z.literal(1),
  issuer: z.url(),
  exported_at: z.iso.datetime(),
  account: z.looseObject({}).nullable(),
  identities: records,
  backup_archives: records,
  sessions: records,
  notifications: records,
  activity: records,
  key_server: records,
  challenge_api: z.looseObject({}),
});

async function exportAccount(accountId: string): Promise<object> {
  const account = await getAccount(accountId);
  return {
    id: account.id,
    created_at: account.createdAt,
    password_params: account.hashParams,
    backup: { data: account.envelope, version: account.envelopeVersion },
    keyring: account.keyring,
    key_wraps: await listKeyWraps(accountId),
  };
}

async function exportIdentity(identity: Identity): Promise<object> {
  const { id, avatarId } = identity;
  const avatar = avatarId && (await findAvatar(avatarId));
  return {
    id,
    identifier_value: identity.email,
    identifier_kind: 'email',
    former_addresses: (await listFormerAddresses(id)).map(({ email, createdAt }) => ({
      identifier_value: email,
      left_at: createdAt,
    })),
    display_name: identity.displayName,
    avatar: avatar ? `data:image/webp;base64,${avatar.toString('base64')}` : null,
    profile_config: { email: identity.emailPublic },
    notifications: identity.notifications,
    locale: identity.locale,
    groups: identity.groups,
    pubkey: identity.pubkey,
    non_identified_pubkey: identity.nonIdentifiedPubkey,
    mfa_method: identity.mfaMethod,
    totp_enrolled: (await enrolled(id)).totp > 0,
    webauthn_credentials: await listCredentials({ id, accountId: null }),
    upstream_links: (await listUpstreamLinks({ id, accountId: null })).map(({ issuer, subject, createdAt }) => ({
      issuer,
      sub: subject,
      created_at: createdAt,
    })),
    apps: await listConnectedApps(id),
    apps_holding_keys: await appsHoldingKeys({ id, accountId: null }),
    directory: await entriesOf(id),
    created_at: identity.createdAt,
  };
}

/** One at a time, since each can hold a whole envelope. Recovered and deleted archives stay out of reach. */
async function* exportArchives(accountId: string): Batches<object> {
  for (const archive of await listArchives(accountId)) {
    const content = archive.recovered_at || archive.deleted_at ? undefined : await readArchive(accountId, archive.id);
    yield [{ ...archive, data: content?.data ?? null, key_wraps: content?.wraps.map(viewKeyWrap) ?? [] }];
  }
}

async function* exportNotifications(owned: Identity[]): Batches<object> {
  for (const { id } of owned) {
    for await (const batch of streamNotifications(id)) yield batch.map((item) => ({ ...item, identity_id: id }));
  }
}

async function requireUnchanged({ tokenHash, person }: Session, owned: Identity[]): Promise<void> {
  if (!(await findSessionByHash(tokenHash))) throw notSignedIn();
  const remaining = new Set((await peersOf(person)).map(({ id }) => id));
  if (owned.some(({ id }) => !remaining.has(id))) {
    throw new ApiError('conflict', 'unknown', 'An address left the account during the export. Try again.');
  }
}

/** Everything about the session's owner, for `streamJson`. Nothing in it signs anyone in. */
export async function exportOwnData(session: Session): Promise<Record<keyof z.infer<typeof exportView>, unknown>> {
  const { person } = session;
  const { accountId } = person;
  await spend([EXPORTS, accountId ?? person.id]);
  await audit('user.export', { identityId: person.id });
  const owned = await peersOf(person);
  return {
    version: 1,
    issuer: settings().url,
    exported_at: new Date(),
    account: accountId && (await exportAccount(accountId)),
    identities: await Promise.all(owned.map(exportIdentity)),
    backup_archives: accountId ? exportArchives(accountId) : [],
    sessions: await listDevices(session),
    notifications: exportNotifications(owned),
    // The last member that is read as it is sent.
    activity: checkedAtEnd(
      newestFirst((limit, below) => listActivity(person, limit, below)),
      () => requireUnchanged(session, owned),
    ),
    key_server: await listSyncAccounts(person),
    challenge_api: await exportChallengeData(person),
  };
}
