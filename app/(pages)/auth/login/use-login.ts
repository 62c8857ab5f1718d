import { useEffect, useState, useSyncExternalStore } from 'react';
import { leaveFor, reload } from '@/app/ui/api';
import type { Ceremony } from '@/app/vault-ui/passkeys';
import { carried } from '@/app/vault-ui/storage';
import { type Secrets, settleVault } from './after-sign-in';
import type { Choice, InitialView } from './initial-view';
import { LoginApi, type Metadata, type StepMethod } from './login-api';
import { initialState, type LoginEvent, type LoginState, reduce, type StepScene, type Task } from './reducer';

const depth = (): number => history.state?.loginDepth ?? 0;

/** Whose first step a history entry stands for, unless it is the one that asks for the address. */
const addressHere = (): string | undefined => history.state?.loginAddress;

let leaving = false;

/** Gives the browser's Back button a screen to come back from. */
function stepForward(address: string): void {
  history.pushState({ loginDepth: depth() + 1, loginAddress: address }, '');
}

/** Goes back to the page's first entry, so that Back from the app leads to what came before the sign-in. */
async function unwind(): Promise<void> {
  if (depth() === 0) return;
  leaving = true;
  const arrived = new Promise((resolve) => {
    addEventListener('popstate', resolve, { once: true });
    // A browser may have dropped the entry.
    setTimeout(resolve, 500);
  });
  history.go(-depth());
  await arrived;
}

/** Tells of Back and Forward, until the function that it returns is called. */
function watchHistory(moved: (address: string | undefined) => void): () => void {
  const listener = (): unknown => leaving || moved(addressHere());
  addEventListener('popstate', listener);
  return () => removeEventListener('popstate', listener);
}

/**
 * The page's side of `reducer.ts`. Each method resolves once the next screen is shown, and never if the browser leaves, so
 * that the button which called it stays busy until then and can say why it failed.
 */
export class LoginStore {
  state: LoginState;
  readonly api: LoginApi;
  private render?: () => void;

  constructor(readonly initial: InitialView) {
    this.state = initialState(initial);
    this.api = new LoginApi(initial.flowId, () => this.state.token);
  }

  subscribe = (render: () => void): (() => void) => {
    this.render = render;
    return () => {
      this.render = undefined;
    };
  };

  private async dispatch(event: LoginEvent): Promise<void> {
    this.state = reduce(this.initial, this.state, event);
    this.render?.();
    if (this.state.task) await this.run(this.state.task);
  }

  private async run(task: Task): Promise<void> {
    switch (task.name) {
      case 'identify':
        return this.ask(task.email, task.reset).catch(() => this.changeAddress(task.email));
      case 'continue':
        return this.continueAs(task.choice).catch(() => this.changeAddress());
      case 'settle':
        return this.dispatch({ type: 'settled', result: await settleVault(this.api, this.state.secrets, task.handed) });
      case 'leave':
        await unwind();
        return leaveFor(task.to + (this.state.needsConsentPage ? carried() : ''), { replace: true });
      case 'reload':
        return reload();
    }
  }

  private async ask(email: string, reset: boolean): Promise<void> {
    await this.dispatch({ type: 'identified', email, reset, answer: await this.api.identify(email, reset) });
  }

  /** Returns the function that ends it. */
  start(): () => void {
    // No button started this, so none could offer a retry. A failure counts as declining.
    this.dispatch({ type: 'arrived', fragment: location.hash }).catch(this.leave);
    return watchHistory((address) => this.dispatch({ type: 'moved', address }));
  }

  changeAddress = (typed = ''): Promise<void> => this.dispatch({ type: 'change-address', typed });

  identify = async (email: string, { reset } = { reset: false }): Promise<void> => {
    await this.ask(email, reset);
    stepForward(email.trim());
  };

  continueAs = async (choice: Choice): Promise<void> =>
    this.dispatch({ type: 'entered', who: choice, answer: await this.api.continueAs(choice.id) });

  signInWithPasskey = async ({ credential, opener }: Ceremony): Promise<void> =>
    this.dispatch({
      type: 'entered',
      answer: await this.api.signInWithPasskey(credential),
      found: { passkey: opener },
    });

  async perform<Method extends StepMethod>(
    from: StepScene,
    method: Method,
    metadata: Metadata<Method>,
    found?: Secrets,
  ): Promise<void> {
    const answer = await this.api.perform(from.step.identity_id, method, metadata);
    await this.dispatch({ type: 'passed', from, method, answer, found });
  }

  /** Takes an emailed code in place of the offered step. */
  async askForCode({ step }: StepScene): Promise<void> {
    await this.api.resendCode(step.identity_id);
    await this.dispatch({ type: 'code-sent', identityId: step.identity_id });
  }

  /** For a screen after the sign-in that has made or opened the vault. */
  opened = (found: Secrets, { isNew = false } = {}): Promise<void> => this.dispatch({ type: 'opened', found, isNew });

  leave = (): Promise<void> => this.dispatch({ type: 'declined' });
}

export function useLogin(initial: InitialView): LoginStore {
  const [login] = useState(() => new LoginStore(initial));
  const state = (): LoginState => login.state;
  useSyncExternalStore(login.subscribe, state, state);
  useEffect(() => login.start(), [login]);
  return login;
}
