import { asWritten } from '@/lib/people/identities/as-written';
import { isolate } from '@/lib/platform/i18n/isolate';
import 'server-only';
import { getAccount } from '@/lib/people/accounts';
import { normaliseEmail } from '@/lib/people/identities/email';
import { avatarUrl, peersOf } from '@/lib/people/identities/person';
import { findSessionByHash, type Session } from '@/lib/people/sessions';
import { hasNewVault } from '@/lib/people/sessions/levels';
import { settings } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import type { Flow } from '@/lib/signin/flows';
import { restartUrl } from '@/lib/signin/flows/restart';
import { describeStep } from '@/lib/signin/login/advance';
import { secondsUntilResend } from '@/lib/signin/login/emailed-code';
import { flowToken } from '@/lib/signin/login/flow-token';
import { demandOf } from '@/lib/signin/login/machine';
import { awaitsLink, currentLogin, decide, wantsNewSignIn } from '@/lib/signin/login/state';
import type { OfferedStep } from '@/lib/signin/login/wire';
import { listUpstreams } from '@/lib/signin/upstream/providers';
import { listKeyWraps } from '@/lib/vault-storage/wraps';
import { LOST_FRAGMENT } from './reducer';

export interface Who {
  email: string;
  hasAccount: boolean;
}

export interface Choice extends Who {
  id: string;
  name: string;
  avatar: string | null;
}

export interface Finished {
  destination: string;
  identityId: string;
  email: string;
  offersPassword: boolean;
  /** This session made the account's keys, which have no recovery key yet. */
  hasNewKeys: boolean;
  passkeyLost: boolean;
}

/** All that the login page needs to take up a flow where it stands. */
export interface InitialView {
  flowId: string;
  hint: string;
  wantsKey: boolean;
  hasInbox: boolean;
  isByInvitation: boolean;
  /** The same request, with a new sign-in. */
  againUrl: string;
  /** The sign-in is done, and the page may still have something to offer. */
  finished?: Finished;
  /** The identities that this browser's session can go on as. */
  choices: Choice[];
  /** The choice that the request has already made. */
  chosen?: Choice;
  /** The other providers that people can go on with. */
  upstreams: { id: string; name: string }[];
  /** With `fromUpstream`, the person has come back from that provider. With `linking`, they are not yet linked to it. */
  underway?: {
    who: Who;
    step: OfferedStep;
    token: string;
    resendIn: number /** A code was asked for in place of the step. */;
    awaitsCode: boolean;
    fromUpstream?: string;
    linking: boolean;
  };
}

async function choicesOf(session: Session | undefined): Promise<Choice[]> {
  if (!session) return [];
  const { person, level } = session;
  const identities = level >= 2 ? await peersOf(person) : [person];
  return identities
    .filter(({ disabledAt }) => !disabledAt)
    .map((identity) => ({
      id: identity.id,
      email: asWritten(identity.email),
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

async function stepUnderway(flow: Flow, headers: HeaderSource): Promise<InitialView['underway']> {
  const login = await currentLogin(flow, headers);
  const decision = login && decide(login);
  if (!login || decision?.next !== 'step') return undefined;
  return {
    who: { email: asWritten(login.person.email), hasAccount: login.person.accountId !== null },
    step: await describeStep(login, decision),
    token: flowToken(flow),
    resendIn: secondsUntilResend(flow),
    awaitsCode: flow.codeSentAt !== null && decision.accepts.indexOf('emailed_code') > 0,
    fromUpstream: flow.upstreamAssertion?.upstreamId,
    linking: awaitsLink(flow),
  };
}

/** What a reload finds of a flow that has signed this session in. Undefined if the browser only has to go on. */
export async function finishedOf(
  { passed, upstreamAssertion, interaction }: Flow,
  { person, proofs }: Session,
): Promise<Finished | undefined> {
  const { accountId } = person;
  const offersPassword = !accountId && passed.includes('emailed_code') && !upstreamAssertion;
  const passkeyLost = passed.includes('keyring_proof') && person.factors.webauthn;
  // Only the browser knows whether it was showing a recovery key.
  const lacksKey = accountId !== null && (await lacksRecoveryKey(accountId));
  if (!offersPassword && !passkeyLost && !lacksKey) return undefined;
  const hasNewKeys = lacksKey && hasNewVault(proofs);
  return {
    destination: interaction.returnTo,
    identityId: person.id,
    email: asWritten(person.email),
    offersPassword,
    hasNewKeys,
    passkeyLost,
  };
}

/** Without a keyring the vault is another client's, and these pages make no recovery key for it. */
async function lacksRecoveryKey(accountId: string): Promise<boolean> {
  const [{ keyring }, wraps] = await Promise.all([getAccount(accountId), listKeyWraps(accountId)]);
  return keyring !== null && wraps.every(({ credential_id }) => credential_id !== null);
}

/**
 * Where to sign in again, if a flow led to a session that this browser was never told of. Handing that session over
 * would let a stolen browser cookie stand in for the steps.
 */
export async function afterLostAnswer(flow: Flow): Promise<string | undefined> {
  const session = flow.sessionHash && (await findSessionByHash(flow.sessionHash));
  if (!session) return undefined;
  return restartUrl(flow, 'again', session.person.email) + LOST_FRAGMENT;
}

export async function initialViewOf(
  flow: Flow,
  session: Session | undefined,
  headers: HeaderSource,
): Promise<InitialView> {
  const choices = await choicesOf(session);
  const email = chosenEmail(flow, session);
  return {
    flowId: flow.id,
    hint: asWritten(flow.params.login_hint ?? ''),
    wantsKey: demandOf(flow.params, flow.client.minAcr).appKey,
    hasInbox: !settings().smtpUrl && Boolean(currentRequest()?.local),
    isByInvitation: settings().signup === 'invite',
    againUrl: restartUrl(flow, 'prove'),
    choices,
    upstreams: (await listUpstreams()).map(({ id, name }) => ({ id, name: isolate(name) })),
    // Preselected only at the first attempt: after a refusal the page reloads, and must not repeat the request.
    chosen: flow.attempt === 0 ? choices.find((choice) => choice.email === asWritten(email ?? '')) : undefined,
    underway: flow.outcome ? undefined : await stepUnderway(flow, headers),
  };
}
