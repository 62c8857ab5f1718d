import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { asSession, detailsOf, leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { type Password, sealUnder } from '@/app/vault/password';
import { dropDraft } from '@/app/vault/recovery-draft';
import { type Offered, offerRecoveryKey, RecoveryKeySheet } from '@/app/vault/recovery-key-sheet';
import { UnlockForm } from '@/app/vault/unlock-form';
import { useExplainVault } from '@/app/vault/use-explain-vault';
import { useVault } from '@/app/vault/use-vault';
import { isBareKeyring } from '@/lib/vault/stored';
import { newVault } from '@/lib/vault/vault';
import type { Secrets } from './after-sign-in';
import { FirstSecret } from './first-secret';
import type { Login, Scene } from './use-login';

/** These screens come after the sign-in itself, so each can be skipped. */
type Props<Name extends Scene['name']> = { login: Login } & Extract<Scene, { name: Name }>;

function NotNow({ login, first }: { login: Login; first?(): void }): ReactNode {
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

export function OfferPassword({ login, identityId, email }: Props<'offer-password'>): ReactNode {
  const t = useTranslations('login');
  const create = async (call: Promise<unknown>, found: Secrets): Promise<void> => {
    try {
      await call;
    } catch (error) {
      // An earlier try got through, and only its answer was lost.
      if (detailsOf(error).account_id === 'conflict') return login.leave();
      throw error;
    }
    await login.wrapUp(found);
  };
  const choose = async (password: Password): Promise<void> => {
    const vault = newVault();
    await create(asSession('POST', `/identities/${identityId}/account`, await sealUnder(password, vault)), { vault });
  };
  return (
    <FirstSecret
      title={t('offer.title')}
      lead={t('offer.lead')}
      {...{ identityId, email, choose }}
      store={({ vault, body }, trusted) =>
        create(asSession('POST', `/identities/${identityId}/vault`, body), { vault, kept: true, trusted })
      }
    >
      <NotNow login={login} />
    </FirstSecret>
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

  // Whoever took over ten minutes to save it signs in again, and comes back to the same key.
  const confirm = ({ store }: Offered): Promise<never> =>
    store().then(login.leave, (error: unknown) =>
      detailsOf(error).required_acr ? leaveFor(login.opening.againUrl) : Promise.reject(error),
    );
  return (
    <Step title={t('save')} lead={t('whyAndHow')}>
      <div className="stack">
        {offered ? (
          <RecoveryKeySheet text={offered.text} email={holder.email} confirm={() => confirm(offered)} />
        ) : (
          tried && !make.busy && <Button onClick={() => make.run()}>{t('create')}</Button>
        )}
        <Notice tone="danger">{make.error}</Notice>
        {afterReload.dialog}
        <NotNow login={login} first={() => dropDraft(holder.accountId)} />
      </div>
    </Step>
  );
}

export function UnlockOnce({ login, holder, locked }: Props<'unlock'>): ReactNode {
  const t = useTranslations('vault.unlock');
  return (
    <Step title={t('title')} lead={t(isBareKeyring(locked.data) ? 'onceBare' : 'once')}>
      <div className="stack">
        <UnlockForm holder={holder} locked={locked} opened={(vault) => login.wrapUp({ unlocked: vault })} />
        <NotNow login={login} />
      </div>
    </Step>
  );
}
