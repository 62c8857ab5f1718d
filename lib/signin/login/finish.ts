import { and, eq } from 'drizzle-orm';
import { accounts } from '@/lib/people/accounts/schema';
import { audit } from '@/lib/people/audit';
import { endSession, type IssuedSession, issueSession, moveSession } from '@/lib/people/sessions';
import { browserSession, csrfToken, sessionCookies } from '@/lib/people/sessions/cookies';
import { amrOf, levelOf } from '@/lib/people/sessions/levels';
import { db, transaction } from '@/lib/platform/db';
import { prepared } from '@/lib/platform/db/prepared';
import { json, withCookies } from '@/lib/platform/http/responses';
import { digest } from '@/lib/platform/secrets';
import { type FlowChange, finishFlow, flowMovedOn, flowPageUrl, ownsFlow } from '@/lib/signin/flows';
import { flowToken } from './flow-token';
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

/** A browser has one session. The same person renews theirs; anyone else's ends. */
async function signIn(login: Login): Promise<IssuedSession> {
  const { flow, headers, person, base } = login;
  const inherited = inheritedProofs(login);
  const proofs = [...new Set([...inherited, ...flow.passed])];
  const previous = base ?? (ownsFlow(flow, headers) ? await browserSession(headers) : undefined);
  const samePerson = previous?.identityId === person.id || inherited.length > 0;
  if (previous && !samePerson) await endSession(previous.id);

  // A session is as old as the oldest proof that its level rests on.
  const provedAt = base && levelOf(flow.passed) < levelOf(proofs) ? base.authenticatedAt : new Date();
  const issued = await issueSession(person.id, proofs, provedAt, samePerson ? previous : undefined);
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
