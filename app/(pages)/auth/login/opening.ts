import 'server-only';
import { listKeyWraps } from '@/lib/keys/wraps';
import { normaliseEmail } from '@/lib/people/identities/email';
import { avatarUrl, peersOf } from '@/lib/people/identities/person';
import type { Session } from '@/lib/people/sessions';
import { settings } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import type { Flow } from '@/lib/signin/flows';
import { restartUrl } from '@/lib/signin/flows/restart';
import { secondsUntilResend } from '@/lib/signin/login/emailed-code';
import { flowToken } from '@/lib/signin/login/flow-token';
import { demandOf } from '@/lib/signin/login/machine';
import { describeStep } from '@/lib/signin/login/offer';
import { awaitsLink, currentLogin, decide, wantsNewSignIn } from '@/lib/signin/login/state';
import type { OfferedStep } from '@/lib/signin/login/wire';
import { listUpstreams } from '@/lib/signin/upstream/providers';

export interface Who {
  email: string;
  hasAccount: boolean;
}

export interface Choice extends Who {
  id: string;
  name: string;
  avatar: string | null;
}

/** All that the login page needs to take up a flow where it stands. */
export interface Opening {
  flowId: string;
  hint: string;
  wantsKey: boolean;
  hasInbox: boolean;
  isByInvitation: boolean;
  /** The same request, with a new sign-in. */
  againUrl: string;
  /** The sign-in is done, and the page was reloaded while it offered a recovery key. */
  finished?: { holder: { accountId: string; email: string }; destination: string };
  /** The identities that this browser's session can go on as. */
  choices: Choice[];
  /** The choice that the request has already made. */
  chosen?: Choice;
  /** The other providers that people can go on with. */
  upstreams: { id: string; name: string }[];
  /** With `fromUpstream`, the person has come back from that provider. With `linking`, they are not yet linked to it. */
  underway?: { who: Who; step: OfferedStep; token: string; resendIn: number; fromUpstream?: string; linking: boolean };
}

async function choicesOf(session: Session | undefined): Promise<Choice[]> {
  if (!session) return [];
  const { person, level } = session;
  const identities = level >= 2 ? await peersOf(person) : [person];
  return identities
    .filter(({ disabledAt }) => !disabledAt)
    .map((identity) => ({
      id: identity.id,
      email: identity.email,
      hasAccount: identity.accountId !== null,
      name: identity.displayName,
      avatar: avatarUrl(identity),
    }));
}

/** An app that asks for a new sign-in may want another person. Keyward's own pages only ever want the same one. */
function chosenEmail({ params, clientId }: Flow, session: Session | undefined): string | undefined {
  if (!session || params.prompt?.split(' ').includes('select_account') || params.id_token_hint) return undefined;
  if (wantsNewSignIn(params, session) && clientId !== FIRST_PARTY_ID) return undefined;
  return normaliseEmail(params.login_hint ?? '') ?? session.person.email;
}

async function stepUnderway(flow: Flow, headers: HeaderSource): Promise<Opening['underway']> {
  const login = await currentLogin(flow, headers);
  const decision = login && decide(login);
  if (!login || decision?.next !== 'step') return undefined;
  return {
    who: { email: login.person.email, hasAccount: login.person.accountId !== null },
    step: describeStep(login, decision),
    token: flowToken(flow),
    resendIn: secondsUntilResend(flow),
    fromUpstream: flow.upstreamWord?.upstreamId,
    linking: awaitsLink(flow),
  };
}

/** The page marks its URL when it offers a recovery key, so that a reload comes back to that. */
export async function isOffering(flow: Flow, { person }: Session, query: { offer?: string }): Promise<boolean> {
  if (!query.offer || flow.resumed || !person.accountId) return false;
  return (await listKeyWraps(person.accountId)).every(({ credential_id }) => credential_id !== null);
}

export async function openingOf(flow: Flow, session: Session | undefined, headers: HeaderSource): Promise<Opening> {
  const choices = await choicesOf(session);
  const email = chosenEmail(flow, session);
  const { accountId, email: own = '' } = session?.person ?? {};
  return {
    flowId: flow.id,
    hint: flow.params.login_hint ?? '',
    wantsKey: demandOf(flow.params, flow.client.minAcr).appKey,
    hasInbox: !settings().smtpUrl && Boolean(currentRequest()?.local),
    isByInvitation: settings().signup === 'invite',
    againUrl: restartUrl(flow, 'prove'),
    finished:
      flow.outcome && accountId
        ? { holder: { accountId, email: own }, destination: flow.interaction.returnTo }
        : undefined,
    choices,
    upstreams: (await listUpstreams()).map(({ id, name }) => ({ id, name })),
    // Only the first time: after a refusal the page reloads, and must not ask the same again.
    chosen: flow.attempt === 0 ? choices.find((choice) => choice.email === email) : undefined,
    underway: await stepUnderway(flow, headers),
  };
}
