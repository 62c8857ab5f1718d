import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { detailsOf } from '@/app/ui/api';
import { Avatar } from '@/app/ui/avatar';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Question } from '@/app/ui/question';
import { Step, Waiting } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { WithWebAuthn } from '@/app/vault-ui/abilities';
import { type Ceremony, cancelCeremony, offersAutofill, presentPasskey } from '@/app/vault-ui/passkeys';
import styles from './login.module.css';
import { useExplainPasskey } from './shared';
import { ContinueWith } from './upstream-step';
import type { LoginStore } from './use-login';

/** Lets the browser offer passkeys among the address field's suggestions. A flow has one ceremony at a time. */
function usePasskeyAutofill(login: LoginStore, paused: boolean, picked: (ceremony: Ceremony) => void): void {
  const onPicked = useEffectEvent(picked);
  const { api } = login;
  useEffect(() => {
    if (paused) return;
    let state: 'preparing' | 'waiting' | 'over' = 'preparing';
    const offer = async (): Promise<void> => {
      const options = (await offersAutofill()) && (await api.ceremonyOptions());
      if (!options || state === 'over') return;
      state = 'waiting';
      const ceremony = await presentPasskey(options, { autofill: true });
      state = 'over';
      onPicked(ceremony);
    };
    // A failure here can be silent: the passkey button remains, and explains its own failures.
    offer().catch(() => {});
    return () => {
      if (state === 'waiting') void cancelCeremony();
      state = 'over';
    };
  }, [api, paused]);
}

function PasskeySignIn({ login }: { login: LoginStore }): ReactNode {
  const t = useTranslations('login.address');
  const signIn = useAction(
    async (picked?: Ceremony) =>
      login.signInWithPasskey(picked ?? (await presentPasskey(await login.api.ceremonyOptions()))),
    useExplainPasskey(),
  );
  const [pressed, setPressed] = useState(false);
  usePasskeyAutofill(login, pressed, signIn.run);
  const press = async (): Promise<void> => {
    setPressed(true);
    setPressed(await signIn.run());
  };
  return (
    <>
      <Button busy={signIn.busy} onClick={press}>
        {t('passkey')}
      </Button>
      <Notice tone="danger">{signIn.error}</Notice>
    </>
  );
}

function Choices({ login }: { login: LoginStore }): ReactNode {
  const t = useTranslations('login.address');
  const choose = useAction(login.continueAs);
  return (
    <div className="stack">
      {login.initial.choices.map((choice) => (
        <Button key={choice.id} className={styles.choice} busy={choose.busy} onClick={() => choose.run(choice)}>
          <Avatar name={choice.name} src={choice.avatar} />
          <span>
            <strong>{t('continueAs', { name: choice.name })}</strong>
            <span className="muted small">{choice.email}</span>
          </span>
        </Button>
      ))}
      <Notice tone="danger">{choose.error}</Notice>
      <p className={styles.divider}>{t('orAnother')}</p>
    </div>
  );
}

export function AddressStep({ login, typed }: { login: LoginStore; typed: string }): ReactNode {
  const t = useTranslations('login');
  const hasChoices = login.initial.choices.length > 0;
  const explain = (error: unknown): string | undefined => {
    const verdict = detailsOf(error).identifier_value;
    if (verdict === 'disabled' || verdict === 'reserved' || verdict === 'forbidden') return t(`address.${verdict}`);
    return verdict && t('address.malformed');
  };
  return (
    <Step title={t('title')} lead={!hasChoices && t(login.initial.isByInvitation ? 'address.invited' : 'address.lead')}>
      {hasChoices && <Choices login={login} />}
      <div className="stack">
        {/* Not type="email", with which browsers rewrite or refuse addresses that are not ASCII. */}
        <Question
          label={t('address.label')}
          inputMode="email"
          autoComplete="username webauthn"
          autoFocus={!hasChoices}
          defaultValue={typed}
          answer={login.identify}
          explain={explain}
        />
        {login.initial.upstreams.map((upstream) => (
          <ContinueWith key={upstream.id} login={login} upstream={upstream} />
        ))}
        <WithWebAuthn quietly>
          <PasskeySignIn login={login} />
        </WithWebAuthn>
      </div>
    </Step>
  );
}

export function Continuing({ email }: { email: string }): ReactNode {
  const t = useTranslations('login');
  return (
    <Step title={t('title')}>
      <Waiting>{t('address.continuing', { email })}</Waiting>
    </Step>
  );
}
