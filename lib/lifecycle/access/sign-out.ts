import { eq, inArray } from 'drizzle-orm';
import { trustedBrowsers } from '@/lib/keys/schema';
import { audit } from '@/lib/people/audit';
import { peerIds } from '@/lib/people/identities/person';
import { endSession, type Session } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL, hasAccount, notYours, shortfall } from '@/lib/people/sessions/guards';
import { sessions } from '@/lib/people/sessions/schema';
import { db, transaction } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { grants } from '@/lib/signin/oidc/schema';
import { revokeGrant } from '@/lib/signin/oidc/tokens';
import { revokeAppToken } from '@/lib/sync/challenge/app-tokens';
import { signOutDevice as signOutSyncDevice } from '@/lib/sync/key-server/devices';
import { endAccess } from './end';
import { listAccess } from './list';

export function signOut({ id, identityId }: Session): Promise<void> {
  return transaction(async () => {
    await endSession(id);
    await audit('user.sign_out', { identityId });
  });
}

/** Ends every session of the account. Their key shares go too, so a session below its level ends only itself. */
export function logOut(session: Session): Promise<void> {
  return transaction(async () => {
    if (!shortfall(session, ACCOUNT_LEVEL)) await endAccess(session.person, 'logout');
    await signOut(session);
  });
}

/** A device that is signed out from afar may be lost, so it is no longer trusted, and its apps lose their refresh tokens. */
export function signOutDevice(session: Session, id: string): Promise<void> {
  return transaction(async () => {
    // The lock keeps it from making another grant meanwhile.
    const [found] = await db
      .select({ own: inArray(sessions.identityId, peerIds(session.person)) })
      .from(sessions)
      .where(eq(sessions.id, id))
      .for('update');
    if (!found) throw new ApiError('not_found', 'path', 'There is no such session.', { id: 'not_found' });
    if (!found.own) throw notYours();
    await db.delete(grants).where(eq(grants.sessionId, id));
    await db.delete(trustedBrowsers).where(eq(trustedBrowsers.sessionId, id));
    await endSession(id);
    await audit('user.sign_out_device', { identityId: session.identityId });
  });
}

/** Ends one entry of `listAccess`. */
export function endOneAccess(session: Session, id: string): Promise<void> {
  return transaction(async () => {
    const kind = (await listAccess(session)).find((entry) => entry.id === id)?.kind;
    if (!kind) throw new ApiError('not_found', 'path', 'Nothing with this id has access.', { id: 'not_found' });
    if (kind === 'session') return signOutDevice(session, id);
    if (kind === 'sync_device') return signOutSyncDevice(session.person, id);
    if (kind === 'app_token' && hasAccount(session)) return revokeAppToken(session.person, id);
    if (kind === 'trusted_browser') await db.delete(trustedBrowsers).where(eq(trustedBrowsers.id, id));
    else await revokeGrant(id);
    await audit('user.sign_out_device', { identityId: session.identityId });
  });
}

export function signOutOthers({ id, person }: Session, browserHashes: Buffer[]): Promise<void> {
  return transaction(async () => {
    await endAccess(person, 'everything', { sessionId: id, browserHashes });
    await audit('user.sign_out_others', { identityId: person.id });
  });
}
