import { eq, type SQL, sql } from 'drizzle-orm';
import { type Adapter, errors } from 'oidc-provider';
import type { EventKind } from '@/lib/people/audit/events';
import { auditEvents } from '@/lib/people/audit/schema';
import { betweenChanges, idBetweenChanges } from '@/lib/people/gate/apps';
import { sessions } from '@/lib/people/sessions/schema';
import { upstreamSignIns } from '@/lib/people/upstreams/schema';
import { epochSeconds, inSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow } from '@/lib/platform/db/columns';
import { isMissingReference } from '@/lib/platform/db/errors';
import { prepared } from '@/lib/platform/db/prepared';
import { currentRequest } from '@/lib/platform/http/context';
import { digest } from '@/lib/platform/secrets';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import { promiseLogout } from '../backchannel';
import { lifetimes } from '../lifetimes';
import { engineContext, lookUpToken, memo, outcomeOf } from '../request';
import { admitRetry, retryOf } from '../retry';
import { appSignIns, grants, tokens } from '../schema';
import { revokeGrant, spendToken } from '../tokens';

type TokenRow = typeof tokens.$inferInsert;
type GrantTerms = Omit<typeof grants.$inferInsert, 'id' | 'expiresAt'> & { sessionId: string; grantExpiresAt: Date };

/** A session that has expired is about to be swept, and must not take along a token that was bought since. */
const unlessExpired = (id: string): SQL =>
  sql`nullif(${id}::uuid, (select id from ${sessions} where id = ${id} and expires_at <= now()))`;

/** `subject` is the identity, whose changes each write of a token waits out. */
type IssuedRow = TokenRow & { subject: string };

const inTurn = ({ subject, ...row }: IssuedRow) => ({ ...row, grantId: idBetweenChanges(subject, row.grantId) });

const insertToken = prepared(({ sessionId, ...row }: IssuedRow) =>
  db.insert(tokens).values({ ...inTurn(row), sessionId: sessionId && unlessExpired(sessionId) }),
);

/** With `event`, a session's first entry to the app is audited. */
type Entry = { event?: EventKind; address?: string; userAgent?: string };

const insertWithGrant = prepared(
  ({
    hash,
    kind,
    grantId,
    payload,
    expiresAt,
    grantExpiresAt,
    event,
    address,
    userAgent,
    ...terms
  }: TokenRow & GrantTerms & Entry) => {
    const grant = db
      .insert(grants)
      .values({ ...terms, id: grantId, expiresAt: grantExpiresAt })
      .returning({ id: grants.id });
    const signIn = db
      .insert(appSignIns)
      .values({ sessionId: terms.sessionId, clientId: terms.clientId, subject: terms.identityId })
      .onConflictDoNothing()
      .returning({ id: appSignIns.sessionId });
    const entry = sql`insert into ${auditEvents} (kind, identity_id, client_id, address, user_agent)
      select ${event ?? null}::text, ${terms.identityId}::uuid, ${terms.clientId}::text, ${address ?? null}::text, ${userAgent ?? null}::text
      from sign_in`;
    return db
      .with(
        db.$with('new_grant').as(grant),
        db.$with('sign_in').as(signIn),
        ...(event ? [db.$with('entry', {}).as(entry)] : []),
      )
      .insert(tokens)
      .values(
        inTurn({ hash, kind, grantId, payload, expiresAt, sessionId: terms.sessionId, subject: terms.identityId }),
      );
  },
);

export function refuseIfRevoked(error: unknown): never {
  throw isMissingReference(error) ? new errors.InvalidGrant('revoked while this request was under way') : error;
}

/** An authorization's grant is stored with its first code, in one statement. */
export async function insertCode(row: TokenRow): Promise<void> {
  const code = row.payload;
  const { client, session } = memo();
  // The engine copies it from the code into each later token.
  if (client?.backchannelLogoutUri && session)
    code.sid = await promiseLogout(client.id, session.identityId, session.id);
  const { signedIn, consented } = outcomeOf(engineContext());
  // A login that has passed a step has audited itself, under this app's name.
  const isUnaudited = !signedIn?.passed.length && code.clientId !== FIRST_PARTY_ID;
  const { address, userAgent } = currentRequest() ?? {};
  await insertWithGrant({
    ...row,
    ...(isUnaudited && { event: 'user.enter_app', address, userAgent }),
    identityId: code.accountId ?? '',
    clientId: code.clientId ?? '',
    sessionId: code.sessionUid ?? '',
    sid: code.sid ?? null,
    scope: code.scope ?? '',
    acr: code.acr ?? '',
    amr: code.amr ?? [],
    upstreamSignInId: session?.upstreamSignInId ?? null,
    keysJwe: consented?.keysJwe,
    grantExpiresAt: inSeconds(lifetimes().Grant),
  });
}

/** The access token that comes with a refresh token may be the one to last longer. */
const grantSeconds = (): number => Math.max(lifetimes().Grant, lifetimes().RefreshToken);

export const extendGrant = (id: string, seconds = grantSeconds()) =>
  db
    .update(grants)
    .set({ expiresAt: sql`greatest(${grants.expiresAt}, ${fromNow(seconds)})` })
    .where(eq(grants.id, id));

const insertExtending = prepared(({ seconds, ...row }: IssuedRow & { seconds: number }) => {
  const grant = extendGrant(row.grantId, seconds).returning({ id: grants.id });
  return db.with(db.$with('longer_grant').as(grant)).insert(tokens).values(inTurn(row));
});

async function insertRefreshToken(row: IssuedRow): Promise<void> {
  await insertExtending({ ...row, seconds: grantSeconds() });
}

/** A grant's terms never change, and deleting it deletes its tokens. Only its expiry could make a copy wrong. */
async function insertAccessToken(row: IssuedRow): Promise<void> {
  const grant = memo().token?.grant;
  if (!grant) throw new Error('An access token was issued without a code or a refresh token');
  const { identityId, sessionId, clientId, scope, acr, amr } = grant;
  const copies = row.expiresAt <= grant.expiresAt && { identityId, terms: { clientId, scope, acr, amr } };
  await insertToken({ ...row, sessionId, ...copies });
}

/** No token outlives the sign-in at another provider that its grant came from. */
export async function untilUpstreamEnds<Row extends { expiresAt: Date }>(row: Row): Promise<Row> {
  const id = memo().token?.grant.upstreamSignInId;
  const [signIn] = id ? await db.select().from(upstreamSignIns).where(eq(upstreamSignIns.id, id)) : [];
  return signIn && signIn.expiresAt < row.expiresAt ? { ...row, expiresAt: signIn.expiresAt } : row;
}

async function insert(model: string, issued: TokenRow): Promise<void> {
  if (model === 'AuthorizationCode') return insertCode(issued);
  const row = await untilUpstreamEnds({ ...issued, subject: issued.payload.accountId ?? '' });
  return model === 'RefreshToken' ? insertRefreshToken(row) : insertAccessToken(row);
}

export function tokenAdapter(model: string): Partial<Adapter> {
  return {
    // The engine's token ids are the tokens themselves, so the id is kept out of the payload and stored as a digest.
    async upsert(value, { jti: _value, ...payload }, expiresIn = 0) {
      const row = {
        hash: digest(value),
        kind: model,
        grantId: payload.grantId ?? '',
        payload,
        parentHash: retryOf()?.hash ?? null,
        expiresAt: inSeconds(expiresIn),
      };
      await insert(model, row).catch(refuseIfRevoked);
    },

    async find(value) {
      const token = await lookUpToken(value);
      if (token?.payload.kind !== model) return undefined;
      memo().token = token;
      const isSpent = token.spent && !(model === 'RefreshToken' && (await admitRetry(token.grant)));
      return { ...token.payload, jti: value, consumed: isSpent || undefined };
    },

    // The engine checks and consumes in two steps. Only this one is atomic, so it has the last word.
    async consume(value) {
      if (!(await spendToken(value, retryOf()?.retryHash))) throw new errors.InvalidGrant('already used');
    },

    async destroy(value) {
      await db.delete(tokens).where(eq(tokens.hash, digest(value)));
    },

    // Revoking a refresh token or replaying a code destroys the grant, and its tokens go with it.
    async revokeByGrantId() {},
  };
}

export const grantAdapter: Partial<Adapter> = {
  /** The engine asks only for the grant of the token that it has just read, which came with it. */
  async find(id) {
    const { token } = memo();
    if (token?.grant.id !== id) return undefined;
    const { identityId: accountId, clientId, scope, expiresAt } = token.grant;
    const resources = Object.fromEntries([token.payload.resource ?? []].flat().map((resource) => [resource, scope]));
    return { kind: 'Grant', jti: id, accountId, clientId, openid: { scope }, resources, exp: epochSeconds(expiresAt) };
  },

  /** An app that revokes its own token is not told so. One whose code or refresh token was used twice is. */
  async destroy(id) {
    await betweenChanges(memo().token?.grant.identityId ?? '', async () => {
      if (engineContext().oidc.route === 'revocation') await db.delete(grants).where(eq(grants.id, id));
      else await revokeGrant(id);
    });
  },
};
