import { audit } from '@/lib/people/audit';
import { findPerson, type Owner } from '@/lib/people/identities/person';
import type { Steady } from '@/lib/people/locked';
import {
  findSessionByHash,
  type IssuedSession,
  issueSession,
  moveSession,
  type Proved,
  provedBy,
  type Session,
} from '@/lib/people/sessions';
import { browserSession, csrfToken, sessionCookies } from '@/lib/people/sessions/cookies';
import { notSignedIn } from '@/lib/people/sessions/guards';
import type { Proof } from '@/lib/people/sessions/levels';
import { amrOf, isInPerson, levelOf } from '@/lib/people/sessions/levels';
import { type UpstreamAssertion, upstreamSignIns } from '@/lib/people/upstreams/schema';
import { db, only } from '@/lib/platform/db';
import { prepared } from '@/lib/platform/db/prepared';
import { json, withCookies } from '@/lib/platform/http/responses';
import { digest } from '@/lib/platform/secrets';
import { admits } from '@/lib/signin/clients/access';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import { noteRefusal } from '@/lib/signin/clients/refusals';
import { type FlowChange, finishFlow, flowMovedOn, flowPageUrl, ownsFlow } from '@/lib/signin/flows';
import { flowToken } from './flow-token';
import { knownBrowsers } from './schema';
import { inheritedProofs, type Login } from './state';
import type { StepAnswer } from './wire';

export interface Progress {
  answer: StepAnswer;
  issued?: IssuedSession;
  /** Someone else's session that this browser had. It is on another account, so it ends outside this one's lock. */
  displaced?: Session;
}

export const progressResponse = ({ answer, issued }: Progress): Response =>
  withCookies(json(answer), issued ? sessionCookies(issued) : []);

const UNMET = {
  error: 'unmet_authentication_requirements',
  error_description: 'The person has no second factor strong enough for this app.',
};

const rememberBrowser = prepared((row: typeof knownBrowsers.$inferInsert) =>
  db.insert(knownBrowsers).values(row).onConflictDoNothing(),
);

/** For a sign-in whose time nobody knows. It is never recent. */
const UNDATED = new Date(1000);

async function recordUpstreamSignIn(
  { upstreamId, subject, sid, idToken, validUntil }: UpstreamAssertion,
  identityId: string,
  browserHash: Buffer,
): Promise<Proved['upstream']> {
  const row = { upstreamId, identityId, subject, sid, idToken, browserHash, expiresAt: new Date(validUntil * 1000) };
  return only(await db.insert(upstreamSignIns).values(row).returning());
}

/** A session is as old as the oldest proof that its level rests on, and ends with any provider's sign-in among them. */
async function provedIn({ flow, person, base }: Login, inherited: Proof[]): Promise<Proved> {
  const { passed, upstreamAssertion: assertion } = flow;
  const proofs = [...new Set([...inherited, ...passed])];
  if (assertion) {
    const upstreamTime = assertion.authTime === undefined ? UNDATED : new Date(assertion.authTime * 1000);
    const authenticatedAt = isInPerson(passed) ? new Date() : upstreamTime;
    return { proofs, authenticatedAt, upstream: await recordUpstreamSignIn(assertion, person.id, flow.browserHash) };
  }
  const before = base && inherited.length > 0 ? provedBy(base) : undefined;
  const authenticatedAt = before && levelOf(passed) < levelOf(proofs) ? before.authenticatedAt : new Date();
  return { proofs, authenticatedAt, upstream: before?.upstream };
}

/** A browser has one session. The same person renews theirs; anyone else's ends. */
async function signIn(
  owner: Steady<Owner>,
  login: Login,
  clientId: string,
): Promise<Pick<Progress, 'issued' | 'displaced'>> {
  const { flow, headers, person, base } = login;
  const inherited = inheritedProofs(login);
  const proved = await provedIn(login, inherited);
  const { proofs } = proved;
  const previous = base ?? (ownsFlow(flow, headers) ? await browserSession(headers) : undefined);
  const samePerson = previous?.identityId === person.id || inherited.length > 0;

  const issued = await issueSession(owner, proved, samePerson ? previous : undefined);
  if (!issued) throw flowMovedOn(flow);
  const isNewBrowser = !login.knownBrowser && ownsFlow(flow, headers);
  const details = { acr: String(levelOf(proofs)), amr: amrOf(proofs).join(' ') };
  await Promise.all([
    isNewBrowser && rememberBrowser({ identityId: person.id, browserHash: flow.browserHash }),
    audit('user.sign_in', { identityId: person.id, clientId, details }),
  ]);
  return { issued, displaced: samePerson ? undefined : previous };
}

/** Reads the person again after a provider's assertion, which may have just changed their groups. */
async function isAdmitted({ flow, person }: Login): Promise<boolean> {
  const present =
    flow.upstreamAssertion && flow.client.allowGroups.length > 0 ? await findPerson(person.id) : undefined;
  return admits(flow.client, present ?? person);
}

/**
 * The only way from a login flow to a session. An `unmet` login signs the person in too, so that they can enrol what
 * the app demands, but the app gets an error.
 */
export async function finishLogin(
  owner: Steady<Owner>,
  login: Login,
  verdict: 'done' | 'unmet',
  change: FlowChange,
): Promise<Progress> {
  const { flow, person, base } = login;
  const reused = flow.passed.length === 0 ? base : undefined;
  // The reused session may have ended while this login waited for the lock.
  if (reused && !(await findSessionByHash(reused.tokenHash))) throw notSignedIn();
  if (reused && reused.identityId !== person.id) await moveSession(reused, owner);
  // Whoever the app will refuse has signed in to Keyward alone. The engine notes a refusal for their groups.
  const enters = verdict === 'done' && (await isAdmitted(login));
  const { issued, displaced } = reused ? {} : await signIn(owner, login, enters ? flow.clientId : FIRST_PARTY_ID);
  if (verdict === 'unmet') await noteRefusal(person.id, flow.clientId, 'level');
  const outcome = verdict === 'done' ? { signedIn: { passed: flow.passed } } : UNMET;
  const resumeUrl = await finishFlow(flow, outcome, {
    ...change,
    sessionHash: issued ? digest(issued.token) : reused?.tokenHash,
  });
  return {
    issued,
    displaced,
    answer: {
      next: 'redirect',
      redirect_to: verdict === 'done' ? resumeUrl : flowPageUrl(flow),
      csrf_token: csrfToken(issued?.id ?? reused?.id ?? ''),
      access_token: issued?.token ?? flowToken(flow),
    },
  };
}
