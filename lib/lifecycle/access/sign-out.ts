import { eq, inArray } from 'drizzle-orm';
import { isHolder } from '@/lib/people/accounts';
import { audit, auditFirstFew } from '@/lib/people/audit';
import { changeOwnAccount, type LockedSession } from '@/lib/people/gate';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { endSession, type Session } from '@/lib/people/sessions';
import { browserSession } from '@/lib/people/sessions/cookies';
import { ACCOUNT_LEVEL, notYours, shortfall } from '@/lib/people/sessions/guards';
import { sessions } from '@/lib/people/sessions/schema';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { findFlow, flowPageUrl, ownsFlow } from '@/lib/signin/flows';
import { restartUrl, wasPushed } from '@/lib/signin/flows/restart';
import { grants } from '@/lib/signin/oidc/schema';
import { revokeGrant } from '@/lib/signin/oidc/tokens';
import { revokeAppToken } from '@/lib/sync/challenge/app-tokens';
import { signOutDevice as signOutSyncDevice } from '@/lib/sync/key-server/devices';
import { trustedBrowsers } from '@/lib/vault-storage/schema';
import { endAccess } from './end';
import { listAccess } from './list';

/** Any site can link here, so only a flow that this browser began signs it out. */
export async function resetFlow(
  headers: HeaderSource,
  flowId: string | undefined,
): Promise<{ url: string; signedOut: boolean }> {
  const flow = await findFlow(flowId);
  if (!flow) return { url: publicUrl('/'), signedOut: false };
  // Another browser cannot restart a pushed request, and the flow's page says so.
  if (!ownsFlow(flow, headers))
    return { url: wasPushed(flow) ? flowPageUrl(flow) : restartUrl(flow), signedOut: false };
  const session = await browserSession(headers);
  if (session) await logOut(session);
  return { url: restartUrl(flow), signedOut: session !== undefined };
}

async function endOwnSession({ id, person }: LockedSession): Promise<void> {
  await endSession(person, id);
  await audit('user.sign_out', { identityId: person.id });
}

export const signOut = (session: Session): Promise<void> => changeOwnAccount(session, endOwnSession);

/** Ends every session of the account. Their key shares go too, so a session below its level ends only itself. */
export function logOut(caller: Session): Promise<void> {
  return changeOwnAccount(caller, async (session) => {
    if (!shortfall(session, ACCOUNT_LEVEL)) await endAccess(session.person, 'logout');
    await endOwnSession(session);
  });
}

/** A device that is signed out from afar may be lost, so it is no longer trusted, and its apps lose their refresh tokens. */
async function endDevice(person: Locked<Owner>, id: string): Promise<void> {
  const [found] = await db
    .select({ own: inArray(sessions.identityId, peerIds(person)) })
    .from(sessions)
    .where(eq(sessions.id, id));
  if (!found) throw new ApiError('not_found', 'path', 'There is no such session.', { id: 'not_found' });
  if (!found.own) throw notYours();
  await db.delete(grants).where(eq(grants.sessionId, id));
  await db.delete(trustedBrowsers).where(eq(trustedBrowsers.sessionId, id));
  await endSession(person, id);
  await audit('user.sign_out_device', { identityId: person.id });
}

export const signOutDevice = (session: Session, id: string): Promise<void> =>
  changeOwnAccount(session, ({ person }) => endDevice(person, id));

/** Ends one entry of `listAccess`. */
export function endOneAccess(caller: Session, id: string): Promise<void> {
  return changeOwnAccount(caller, async (session) => {
    const { person } = session;
    const kind = (await listAccess(session)).find((entry) => entry.id === id)?.kind;
    if (!kind) throw new ApiError('not_found', 'path', 'Nothing with this id has access.', { id: 'not_found' });
    if (kind === 'session') return endDevice(person, id);
    if (kind === 'sync_device') return signOutSyncDevice(person, id);
    if (kind === 'app_token' && isHolder(person)) return revokeAppToken(person, id);
    if (kind === 'trusted_browser') await db.delete(trustedBrowsers).where(eq(trustedBrowsers.id, id));
    else await revokeGrant(id);
    await audit('user.sign_out_device', { identityId: person.id });
  });
}

export function signOutOthers(session: Session, browserHashes: Buffer[]): Promise<void> {
  return changeOwnAccount(session, async ({ id, person }) => {
    const before = await listAccess(session);
    await endAccess(person, 'everything', { sessionId: id, browserHashes });
    // This is never refused, since it is how an owner is rid of a thief.
    const hasEnded = (await listAccess(session)).length < before.length;
    await (hasEnded ? audit : auditFirstFew)('user.sign_out_others', { identityId: person.id });
  });
}
