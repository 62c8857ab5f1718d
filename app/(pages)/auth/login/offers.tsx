import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { asSession, detailsOf, leaveFor, Refusal } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import type { Draft } from '@/app/vault-ui/bare-vault';
import { type Password, sealUnder } from '@/app/vault-ui/password';
import { dropDraft } from '@/app/vault-ui/recovery-draft';
import { type Offered, offerRecoveryKey, RecoveryKeySheet } from '@/app/vault-ui/recovery-key-sheet';
import { sessionKey } from '@/app/vault-ui/shown';
import { UnlockForm } from '@/app/vault-ui/unlock-form';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { useVault } from '@/app/vault-ui/use-vault';
import { parseRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { isBareKeyring } from '@/lib/vault-formats/stored';
import { newVault } from '@/lib/vault-formats/vault';
import type { Secrets } from './after-sign-in';
import { FirstSecret } from './first-secret';
import type { Scene } from './reducer';
import type { LoginStore } from './use-login';

/** These screens come after the sign-in itself, so each can be skipped. */
type Props<Name extends Scene['name']> = { login: LoginStore } & Extract<Scene, { name: Name }>;

function NotNow({ login, first }: { login: LoginStore; first?(): void }): ReactNode {
  const t = useTranslations('common');
  const leave = useAction(() => {
    first?.();
    return login.leave();
  });
  return (
    <Button variant="quiet" busy={leave.busy} onClick={() => leave.run()}>
      {t('notNow')}
    </Button>
  );
}

/** Whoever took over ten minutes signs in again, and comes back to the same screen. */
function signInAgain(login: LoginStore, error: unknown): Promise<never> {
  const hasLapsed = detailsOf(error).required_acr || (error instanceof Refusal && error.status === 401);
  return hasLapsed ? leaveFor(login.initial.againUrl) : Promise.reject(error);
}

export function OfferPassword({ login, identityId, email }: Props<'offer-password'>): ReactNode {
  const t = useTranslations('login');
  // After a conflict, an earlier try or another tab has made the account, and its vault is opened like any other.
  const create = (call: Promise<unknown>, made: Secrets, toOpen: Secrets): Promise<void> =>
    call.then(
      () => login.opened(made),
      (error: unknown) =>
        detailsOf(error).account_id === 'conflict' ? login.opened(toOpen, { isNew: true }) : signInAgain(login, error),
    );
  const choose = async (typed: Password): Promise<void> => {
    const vault = newVault();
    const sealed = await sealUnder(typed, vault);
    const password = { typed, params: sealed.prehashed_password.params };
    await create(asSession('POST', `/identities/${identityId}/account`, sealed), { vault }, { password });
  };
  const store = async ({ vault, body, recoveryKey }: Draft, trusted: boolean): Promise<void> => {
    const toOpen = { recoveryKey: await parseRecoveryKey(recoveryKey), trusted };
    await create(asSession('POST', `/identities/${identityId}/vault`, body), { vault, kept: true, trusted }, toOpen);
  };
  return (
    <FirstSecret
      title={t('offer.title')}
      lead={t('offer.lead')}
      draftKey={sessionKey}
      {...{ identityId, email, choose, store }}
    >
      <NotNow login={login} />
    </FirstSecret>
  );
}

export function VoidKey({ login }: { login: LoginStore }): ReactNode {
  const t = useTranslations();
  const leave = useAction(login.leave);
  return (
    <Step title={t('vault.recoveryKey.voidTitle')} lead={t('vault.recoveryKey.void')}>
      <Button variant="primary" busy={leave.busy} onClick={() => leave.run()}>
        {t('common.continue')}
      </Button>
    </Step>
  );
}

export function OfferPasskey({ login }: Props<'offer-passkey'>): ReactNode {
  const t = useTranslations();
  const leave = useAction(login.leave);
  return (
    <Step title={t('login.recoveryKey.backTitle')} lead={t('login.recoveryKey.backLead')}>
      <div className="stack">
        <LinkButton variant="primary" href="/account/two-step" target="_blank">
          {t('login.recoveryKey.newPasskey')}
        </LinkButton>
        <Button busy={leave.busy} onClick={() => leave.run()}>
          {t('common.continue')}
        </Button>
      </div>
    </Step>
  );
}

export function OfferRecoveryKey({ login, holder, vault }: Props<'offer-recovery-key'>): ReactNode {
  const t = useTranslations('vault.recoveryKey');
  const [offered, setOffered] = useState<Offered>();
  const afterReload = useVault(holder);
  const [tried, setTried] = useState(false);
  const make = useAction(async () => {
    setTried(true);
    const key = (vault ?? (await afterReload.open()))?.key;
    if (key) setOffered(await offerRecoveryKey(holder.accountId, key));
  }, useExplainVault());
  const start = useEffectEvent(make.run);
  useEffect(() => {
    start();
  }, []);

  const confirm = ({ store }: Offered): Promise<void> =>
    store().then(login.leave, (error: unknown) => signInAgain(login, error));
  return (
    <Step title={t('save')} lead={t('whyAndHow')}>
      <div className="stack">
        {offered ? (
          <RecoveryKeySheet
            text={offered.text}
            displaced={offered.displaced}
            email={holder.email}
            confirm={() => confirm(offered)}
          />
        ) : (
          tried && !make.busy && <Button onClick={() => make.run()}>{t('create')}</Button>
        )}
        <Notice tone="danger">{make.error}</Notice>
        {afterReload.dialog}
        <NotNow login={login} first={() => dropDraft(`account ${holder.accountId}`)} />
      </div>
    </Step>
  );
}

export function UnlockOnce({ login, holder, locked }: Props<'unlock'>): ReactNode {
  const t = useTranslations('vault.unlock');
  return (
    <Step title={t('title')} lead={t(isBareKeyring(locked.data) ? 'onceBare' : 'once')}>
      <div className="stack">
        <UnlockForm holder={holder} locked={locked} opened={(vault) => login.opened({ unlocked: vault })} />
        <NotNow login={login} />
      </div>
    </Step>
  );
}
