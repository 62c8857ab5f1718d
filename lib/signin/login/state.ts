import { and, eq, sql } from 'drizzle-orm';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import { isEnabled, type Person, personColumns } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { findSessionByHash, isRecent, type Session } from '@/lib/people/sessions';
import { hasUpstream, type Proof } from '@/lib/people/sessions/levels';
import { secondsSince } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { clients } from '@/lib/signin/clients/schema';
import { type Flow, flowColumns, flowIn, flowMovedOn, openFlow, ownsFlow, requireOpen } from '@/lib/signin/flows';
import { flows } from '@/lib/signin/flows/schema';
import { type Decision, type Demand, demandOf, nextStep, takes } from './machine';
import { knownBrowsers } from './schema';

export type Credentials = Pick<Account, 'credentialsId' | 'hashParams' | 'passwordVerifier'>;

/** A login flow for which an identity was chosen, as one request sees it. */
export interface Login {
  flow: Flow;
  headers: HeaderSource;
  person: Person;
  credentials: Credentials | null;
  /** The identity has signed in before in the browser that sent this request. */
  knownBrowser: boolean;
  /** The existing session that this login builds on. */
  base?: Session;
}

const { credentialsId, hashParams, passwordVerifier } = accounts;

function claimantBy(column: 'id' | 'email') {
  return db
    .select({
      ...flowColumns,
      person: personColumns,
      credentials: { credentialsId, hashParams, passwordVerifier },
      seenAt: knownBrowsers.createdAt,
    })
    .from(flows)
    .innerJoin(clients, eq(clients.id, flows.clientId))
    .leftJoin(identities, and(eq(identities[column], sql.placeholder('value')), isEnabled))
    .leftJoin(accounts, eq(accounts.id, identities.accountId))
    .leftJoin(
      knownBrowsers,
      and(eq(knownBrowsers.identityId, identities.id), eq(knownBrowsers.browserHash, flows.browserHash)),
    )
    .where(eq(flows.id, sql.placeholder('flowId')))
    .prepare(`flow_with_claimant_by_${column}`);
}

const CLAIMANTS = { id: claimantBy('id'), email: claimantBy('email') };

type Row = Awaited<ReturnType<typeof CLAIMANTS.id.execute>>[number];

function loginIn(row: Row | undefined, flow: Flow, headers: HeaderSource): Login | undefined {
  if (!row?.person?.id) return undefined;
  const { person, credentials, seenAt } = row;
  return {
    flow,
    headers,
    person: person as Person,
    credentials,
    knownBrowser: seenAt !== null && ownsFlow(flow, headers),
  };
}

/** The login that this flow would be for an identity, before any session is taken into account. */
export async function loginFor(flow: Flow, headers: HeaderSource, identityId: string): Promise<Login | undefined> {
  return loginIn((await CLAIMANTS.id.execute({ flowId: flow.id, value: identityId }))[0], flow, headers);
}

function requireUnfinished(flow: Flow): Flow {
  if (flow.outcome) throw flowMovedOn(flow);
  return flow;
}

export const openLoginFlow = async (headers: HeaderSource, flowId: string): Promise<Flow> =>
  requireUnfinished(await openFlow('login', flowId, headers));

/** `openLoginFlow` and `loginFor` in one statement. */
export async function openLoginAs(
  headers: HeaderSource,
  flowId: string,
  value: string,
  by: keyof typeof CLAIMANTS = 'id',
): Promise<{ flow: Flow; claimed: Login | undefined }> {
  const [row] = await CLAIMANTS[by].execute({ flowId, value });
  const flow = requireUnfinished(requireOpen('login', flowIn(row), headers));
  return { flow, claimed: loginIn(row, flow, headers) };
}

/** A login with its session, if the flow has chosen that identity and its password has not changed since. */
async function ifChosen(login: Login | undefined): Promise<Login | undefined> {
  if (!login) return undefined;
  const { flow, headers, person, credentials } = login;
  if (flow.identityId !== person.id || (credentials?.credentialsId ?? null) !== flow.credentialsId) return undefined;
  const base = flow.sessionHash && ownsFlow(flow, headers) ? await findSessionByHash(flow.sessionHash) : undefined;
  return { ...login, base };
}

/** Undefined until an identity is chosen, and again once its password has changed or it was disabled. */
export const currentLogin = async (flow: Flow, headers: HeaderSource): Promise<Login | undefined> =>
  ifChosen(flow.identityId ? await loginFor(flow, headers, flow.identityId) : undefined);

export async function requireChosen(claimed: Login | undefined): Promise<Login> {
  const login = await ifChosen(claimed);
  if (login) return login;
  throw new ApiError('forbidden', 'body', 'This flow is not for that identity: call PUT /auth/identities first.', {
    identity_id: 'forbidden',
  });
}

export const requireLogin = async (flow: Flow, headers: HeaderSource, identityId: string): Promise<Login> =>
  requireChosen(await loginFor(flow, headers, identityId));

/** Whether the request refuses to be answered from this session, however high its level. */
export function wantsNewSignIn(params: Flow['params'], session: Session): boolean {
  if (params.prompt?.split(' ').includes('login')) return true;
  return params.max_age !== undefined && secondsSince(session.authenticatedAt) > Number(params.max_age);
}

/** What a session proves about a person, who may be another identity of its account. */
function proofsFor(person: Person, session: Session): Proof[] {
  if (session.identityId === person.id) return session.proofs;
  // An emailed code speaks for one mailbox only, and a provider that owns a domain must speak for itself.
  return session.level >= 2 &&
    !person.upstream?.only &&
    person.accountId !== null &&
    person.accountId === session.person.accountId
    ? session.proofs
    : [];
}

export const awaitsLink = ({ upstreamAssertion, passed }: Flow): boolean =>
  upstreamAssertion !== null && !hasUpstream(passed);

export function inheritedProofs({ flow, person, base }: Login): Proof[] {
  if (!base || awaitsLink(flow) || (flow.reset && person.accountId !== null) || wantsNewSignIn(flow.params, base))
    return [];
  // Whoever finds an old tab open must not be able to set the first password.
  return person.accountId === null && !isRecent(base) && !hasUpstream(base.proofs) ? [] : proofsFor(person, base);
}

/** In seconds, how old a sign-in the request will take. */
export function greatestAge({ prompt, max_age }: Flow['params']): number | undefined {
  if (prompt?.split(' ').includes('login')) return 0;
  return max_age === undefined ? undefined : Number(max_age);
}

function demandIn(flow: Flow): Demand {
  const { params, client, reset, upstreamAssertion: assertion } = flow;
  const undated = assertion !== null && assertion.authTime === undefined && greatestAge(params) !== undefined;
  return { ...demandOf(params, client.minAcr, reset), linking: awaitsLink(flow), undated };
}

export const decide = (login: Login): Decision =>
  nextStep(login.person, demandIn(login.flow), { inherited: inheritedProofs(login), passed: login.flow.passed });

export const mayPresent = (login: Login, proof: Proof): boolean =>
  takes(login.person, demandIn(login.flow), decide(login), proof);
