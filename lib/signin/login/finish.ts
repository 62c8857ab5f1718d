import { and, eq } from 'drizzle-orm';
import { accounts } from '@/lib/people/accounts/schema';
import { audit } from '@/lib/people/audit';
import {
  endSession,
  type IssuedSession,
  issueSession,
  moveSession,
  type Proved,
  provedBy,
} from '@/lib/people/sessions';
import { browserSession, csrfToken, sessionCookies } from '@/lib/people/sessions/cookies';
import type { Proof } from '@/lib/people/sessions/levels';
import { amrOf, levelOf } from '@/lib/people/sessions/levels';
import { upstreamSignIns, type Word } from '@/lib/people/upstreams/schema';
import { db, only, transaction } from '@/lib/platform/db';
import { prepared } from '@/lib/platform/db/prepared';
import { json, withCookies } from '@/lib/platform/http/responses';
import { digest } from '@/lib/platform/secrets';
import { type FlowChange, finishFlow, flowMovedOn, flowPageUrl, ownsFlow } from '@/lib/signin/flows';
import { flowToken } from './flow-token';
import { isInPerson } from './machine';
import { knownBrowsers } from './schema';
import { inheritedProofs, type Login } from './state';
import type { StepAnswer } from './wire';

export interface Progress {
  answer: StepAnswer;
  issued?: IssuedSession;
}

export const progressResponse = ({ answer, issued }: Progress): Response =>
  withCookies(json(answer), issued ? sessionCookies(issued) : []);

const UNMET = {
  error: 'unmet_authentication_requirements',
  error_description: 'The person has no second factor strong enough for this app.',
};

const lockIfUnchanged = prepared(({ id, credentialsId }: { id: string; credentialsId: string }) =>
  db
    .select({ id: accounts.id })
    .from(accounts)
    .where(and(eq(accounts.id, id), eq(accounts.credentialsId, credentialsId)))
    .for('share'),
);

const rememberBrowser = prepared((row: typeof knownBrowsers.$inferInsert) =>
  db.insert(knownBrowsers).values(row).onConflictDoNothing(),
);

/** Waits out a password change or reset that is under way, and fails if there was one: it could not end this session. */
async function holdCredentials({ flow, person }: Login): Promise<void> {
  if (!person.accountId || !flow.credentialsId) return;
  const held = await lockIfUnchanged({ id: person.accountId, credentialsId: flow.credentialsId });
  if (held.length === 0) throw flowMovedOn(flow);
}

/** For a sign-in whose time nobody knows. It is never recent. */
const UNDATED = new Date(1000);

async function recordUpstreamSignIn(
  { upstreamId, subject, sid, validUntil }: Word,
  identityId: string,
): Promise<Proved['upstream']> {
  const row = { upstreamId, identityId, subject, sid, expiresAt: new Date(validUntil * 1000) };
  return only(await db.insert(upstreamSignIns).values(row).returning());
}

/** A session is as old as the oldest proof that its level rests on, and ends with any other provider's word among them. */
async function provedIn({ flow, person, base }: Login, inherited: Proof[]): Promise<Proved> {
  const { passed, upstreamWord: word } = flow;
  const proofs = [...new Set([...inherited, ...passed])];
  if (word) {
    const upstreamTime = word.authTime === undefined ? UNDATED : new Date(word.authTime * 1000);
    const authenticatedAt = isInPerson(passed) ? new Date() : upstreamTime;
    return { proofs, authenticatedAt, upstream: await recordUpstreamSignIn(word, person.id) };
  }
  const before = base && inherited.length > 0 ? provedBy(base) : undefined;
  const authenticatedAt = before && levelOf(passed) < levelOf(proofs) ? before.authenticatedAt : new Date();
  return { proofs, authenticatedAt, upstream: before?.upstream };
}

/** A browser has one session. The same person renews theirs; anyone else's ends. */
async function signIn(login: Login): Promise<IssuedSession> {
  const { flow, headers, person, base } = login;
  const inherited = inheritedProofs(login);
  const proved = await provedIn(login, inherited);
  const { proofs } = proved;
  const previous = base ?? (ownsFlow(flow, headers) ? await browserSession(headers) : undefined);
  const samePerson = previous?.identityId === person.id || inherited.length > 0;
  if (previous && !samePerson) await endSession(previous.id);

  const issued = await issueSession(person.id, proved, samePerson ? previous : undefined);
  if (!issued) throw flowMovedOn(flow);
  const isNewBrowser = !login.knownBrowser && ownsFlow(flow, headers);
  const details = { acr: String(levelOf(proofs)), amr: amrOf(proofs).join(' ') };
  await Promise.all([
    isNewBrowser && rememberBrowser({ identityId: person.id, browserHash: flow.browserHash }),
    audit('user.sign_in', { identityId: person.id, clientId: flow.clientId, details }),
  ]);
  return issued;
}

/**
 * The only way from a login flow to a session. An `unmet` login signs the person in too, so that they can enrol what
 * the app demands, but the app gets an error.
 */
export function finishLogin(login: Login, verdict: 'done' | 'unmet', change: FlowChange): Promise<Progress> {
  const { flow, person, base } = login;
  return transaction(async () => {
    await holdCredentials(login);
    const reused = flow.passed.length === 0 ? base : undefined;
    if (reused && reused.identityId !== person.id) await moveSession(reused, person.id);
    const issued = reused ? undefined : await signIn(login);
    const outcome = verdict === 'done' ? { signedIn: { passed: flow.passed } } : UNMET;
    const resumeUrl = await finishFlow(flow, outcome, {
      ...change,
      sessionHash: issued ? digest(issued.token) : reused?.tokenHash,
    });
    return {
      issued,
      answer: {
        next: 'redirect',
        redirect_to: verdict === 'done' ? resumeUrl : flowPageUrl(flow),
        csrf_token: csrfToken(issued?.id ?? reused?.id ?? ''),
        access_token: issued?.token ?? flowToken(flow),
      },
    };
  });
}
