import { useRef, useState } from 'react';
import { leaveFor, reload, request } from '@/app/ui/api';
import type { Ceremony } from '@/app/vault/passkeys';
import { hasDraft } from '@/app/vault/recovery-draft';
import { carried } from '@/app/vault/storage';
import type { LockedVault } from '@/app/vault/store';
import type { Holder } from '@/app/vault/unlock-form';
import type { HandedVault, OfferedStep, StepAnswer } from '@/lib/signin/login/wire';
import type { Vault } from '@/lib/vault/vault';
import { type Secrets, unlockAfterSignIn } from './after-sign-in';
import { LoginApi, type Metadata, type StepMethod } from './login-api';
import type { Choice, Opening, Who } from './opening';
import { replaceUrl, stepForward, unwind, useBack } from './use-back';

export type StepScene = { name: 'step'; who: Who; step: OfferedStep; resendIn?: number; justAsked?: boolean };

export type Scene =
  | { name: 'address'; typed: string }
  | { name: 'continuing'; choice: Choice }
  | StepScene
  | { name: 'offer-password'; identityId: string; email: string }
  | { name: 'offer-recovery-key'; holder: Holder; vault?: Vault }
  | { name: 'offer-passkey' }
  | { name: 'unlock'; holder: Holder; locked: LockedVault };

export interface Login {
  opening: Opening;
  scene: Scene;
  api: LoginApi;
  secrets(): Secrets;
  changeAddress(typed?: string): void;
  identify(email: string, options?: { reset: boolean }): Promise<void>;
  continueAs(choice: Choice): Promise<void>;
  signInWithPasskey(ceremony: Ceremony): Promise<void>;
  perform<Method extends StepMethod>(
    scene: StepScene,
    method: Method,
    metadata: Metadata<Method>,
    found?: Secrets,
  ): Promise<void>;
  /** Takes an emailed code in place of the offered step. */
  askForCode(scene: StepScene): Promise<void>;
  /** Deals with the vault once there is a session, and then shows what is left to offer, or leaves. */
  wrapUp(found: Secrets): Promise<void>;
  leave(): Promise<never>;
}

function firstScene({ finished, underway, chosen, hint }: Opening): Scene {
  if (finished) return { name: 'offer-recovery-key', holder: finished.holder };
  if (underway) return { name: 'step', ...underway };
  return chosen ? { name: 'continuing', choice: chosen } : { name: 'address', typed: hint };
}

/** What the login page shows, and every move from one screen to the next. The server decides the steps. */
export function useLogin(opening: Opening): Login {
  const [api] = useState(() => new LoginApi(opening.flowId, opening.underway?.token));
  const [scene, show] = useState(() => firstScene(opening));
  const secrets = useRef<Secrets>({});
  const destination = useRef(opening.finished?.destination ?? '');

  const needsConsentPage = useRef(opening.wantsKey);

  const leave = async (): Promise<never> => {
    await unwind();
    return leaveFor(destination.current + (needsConsentPage.current ? carried() : ''), { replace: true });
  };

  async function ask(email: string, reset: boolean): Promise<void> {
    const { identity, authn_step: step } = await api.identify(email, reset);
    secrets.current = {};
    show({
      name: 'step',
      who: { email: email.trim(), hasAccount: identity.account_id !== null },
      step,
      justAsked: true,
    });
  }

  useBack((address) => {
    // The sign-in is done, so there is no step to go back to.
    if (destination.current) return;
    const toAddress = (): void => show({ name: 'address', typed: scene.name === 'step' ? scene.who.email : '' });
    if (address) ask(address, false).catch(toAddress);
    else toAddress();
  });

  async function holderNow(): Promise<Holder | undefined> {
    const claims = await request('GET', '/auth/userinfo').catch(() => undefined);
    return claims?.aid ? { accountId: claims.aid, email: claims.email ?? '' } : undefined;
  }

  async function wrapUp(found: Secrets, handed?: HandedVault): Promise<void> {
    secrets.current = { ...secrets.current, ...found };
    const { vault: fresh, kept, passkey, passkeyLost } = secrets.current;
    const holder = handed ? { accountId: handed.account_id, email: handed.email } : await holderNow();
    if (!holder) return leave();

    const { locked, vault, delivered } = await unlockAfterSignIn(api, holder.accountId, secrets.current, handed);
    if (delivered) needsConsentPage.current = false;
    const hasRecoveryKey = locked ? locked.wraps.some(({ credential_id }) => credential_id === null) : kept;
    if ((fresh || hasDraft(holder.accountId)) && !hasRecoveryKey) {
      replaceUrl(`?${new URLSearchParams({ login_challenge: opening.flowId, offer: 'recovery-key' })}`);
      return show({ name: 'offer-recovery-key', holder, vault: fresh ?? vault });
    }
    // The consent page could ask as well, but only this one still has the PRF output to wrap the key with.
    if (!vault && locked?.data && passkey?.verified && opening.wantsKey)
      return show({ name: 'unlock', holder, locked });
    return passkeyLost ? show({ name: 'offer-passkey' }) : leave();
  }

  async function follow(answer: StepAnswer, who?: Who): Promise<void> {
    if (answer.next === 'authn_step')
      return who ? show({ name: 'step', who, step: answer.authn_step, justAsked: true }) : reload();
    destination.current = answer.redirect_to;
    return Object.keys(secrets.current).length > 0 ? wrapUp({}, answer.vault) : leave();
  }

  return {
    opening,
    scene,
    api,
    wrapUp,
    leave,
    secrets: () => secrets.current,
    changeAddress: (typed = '') => show({ name: 'address', typed }),

    async identify(email, { reset } = { reset: false }) {
      await ask(email, reset);
      stepForward(email.trim());
    },

    async continueAs(choice) {
      secrets.current = {};
      await follow(await api.continueAs(choice.id), choice);
    },

    async askForCode({ who, step }) {
      await api.resendCode(step.identity_id);
      show({ name: 'step', who, step: { ...step, method_name: 'emailed_code', other_ways: [] } });
    },

    async signInWithPasskey({ credential, opener }) {
      const answer = await api.signInWithPasskey(credential);
      secrets.current = { passkey: opener };
      await follow(answer);
    },

    async perform({ who, step }, method, metadata, found) {
      const answer = await api.perform(step.identity_id, method, metadata);
      secrets.current = { ...secrets.current, ...found };
      const isLinked = opening.underway?.fromUpstream;
      if (answer.next !== 'redirect' || method !== 'emailed_code' || who.hasAccount || isLinked)
        return follow(answer, who);
      destination.current = answer.redirect_to;
      show({ name: 'offer-password', identityId: step.identity_id, email: who.email });
    },
  };
}
