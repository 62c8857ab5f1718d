import { and, eq } from 'drizzle-orm';
import { strandedAt } from '@/lib/people/factors/host';
import { ceremonyFailed, requestOptions } from '@/lib/people/factors/webauthn';
import type { Person } from '@/lib/people/identities/person';
import { log } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { randomToken } from '@/lib/platform/secrets';
import type { Flow } from '@/lib/signin/flows';
import { flows } from '@/lib/signin/flows/schema';
import type { Decision, Method } from './machine';
import type { Login } from './state';
import type { OfferedStep } from './wire';

export type StepDecision = Extract<Decision, { next: 'step' }>;

/** Begins a WebAuthn ceremony that only this flow can complete, in place of any earlier one. */
export async function beginCeremony(flow: Flow, person?: Person, alone?: boolean) {
  const challenge = randomToken();
  await db.update(flows).set({ webauthnChallenge: challenge }).where(eq(flows.id, flow.id));
  return { publicKey: await requestOptions(challenge, person, alone) };
}

/** Takes the flow's WebAuthn challenge away before the assertion is looked at, so that it serves one attempt. */
export async function spendCeremony({ id, webauthnChallenge }: Flow): Promise<string> {
  const { count } = await db
    .update(flows)
    .set({ webauthnChallenge: null })
    .where(and(eq(flows.id, id), eq(flows.webauthnChallenge, webauthnChallenge ?? '')));
  if (!webauthnChallenge || count === 0) throw ceremonyFailed('its challenge was used or never given');
  return webauthnChallenge;
}

/** The step without a WebAuthn challenge. It changes nothing, so a page can be rendered from it. */
export async function describeStep(
  { person, credentials }: Login,
  { method, accepts }: StepDecision,
): Promise<OfferedStep> {
  const about: Partial<Record<Method, object | null>> = {
    prehashed_password: credentials?.hashParams,
    upstream: { id: person.upstream?.id },
  };
  return {
    identity_id: person.id,
    method_name: method,
    metadata: about[method] ? { ...about[method] } : null,
    ...(accepts.length > 1 && { other_ways: accepts.slice(1) }),
    ...((method === 'webauthn' || method === 'passkey') && { other_host: await strandedAt(person) }),
  };
}

export async function offerStep(login: Login, decision: StepDecision): Promise<OfferedStep> {
  const step = await describeStep(login, decision);
  log().debug({ step: decision.method, reason: decision.reason }, 'A login asks for a step');
  if (decision.method !== 'webauthn' && decision.method !== 'passkey') return step;
  return { ...step, metadata: await beginCeremony(login.flow, login.person, decision.method === 'passkey') };
}
