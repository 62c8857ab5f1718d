import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { asSession, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { NewPasswordForm } from '@/app/vault/new-password-form';
import { type Password, sealUnder } from '@/app/vault/password';
import { makeRecoveryKey, RecoveryKeySheet } from '@/app/vault/recovery-key-sheet';
import { UnlockForm } from '@/app/vault/unlock-form';
import { newVault } from '@/lib/vault/vault';
import type { Login, Scene } from './use-login';

/** These screens come after the sign-in itself, so each can be skipped. */
type Props<Name extends Scene['name']> = { login: Login } & Extract<Scene, { name: Name }>;

function NotNow({ login }: { login: Login }): ReactNode {
  const t = useTranslations('common');
  const leave = useAction(login.leave);
  return (
    <Button variant="quiet" busy={leave.busy} onClick={() => leave.run()}>
      {t('notNow')}
    </Button>
  );
}

export function OfferPassword({ login, identityId, email }: Props<'offer-password'>): ReactNode {
  const t = useTranslations('login');
  const choose = async (password: Password): Promise<void> => {
    const vault = newVault();
    try {
      await asSession('POST', `/identities/${identityId}/account`, await sealUnder(password, vault));
    } catch (error) {
      // An earlier try got through, and only its answer was lost.
      if (detailsOf(error).account_id === 'conflict') return login.leave();
      throw error;
    }
    await login.wrapUp({ vault });
  };
  return (
    <Step title={t('offer.title')} lead={t('offer.lead')}>
      <NewPasswordForm email={email} submit={t('create.submit')} choose={choose}>
        <NotNow login={login} />
      </NewPasswordForm>
    </Step>
  );
}

export function OfferRecoveryKey({ login, holder, vault }: Props<'offer-recovery-key'>): ReactNode {
  const t = useTranslations('vault.recoveryKey');
  const [text, setText] = useState<string>();
  const make = useAction(async () => setText(await makeRecoveryKey(holder.accountId, vault.key)));
  if (text) {
    return (
      <Step title={t('save')} lead={t('saveLead')}>
        <RecoveryKeySheet text={text} email={holder.email} done={login.leave} />
      </Step>
    );
  }
  return (
    <Step title={t('offer')} lead={t('why')}>
      <div className="stack">
        <Button variant="primary" busy={make.busy} onClick={() => make.run()}>
          {t('create')}
        </Button>
        <Notice tone="danger">{make.error}</Notice>
        <NotNow login={login} />
      </div>
    </Step>
  );
}

export function UnlockOnce({ login, holder, locked }: Props<'unlock'>): ReactNode {
  const t = useTranslations('vault.unlock');
  return (
    <Step title={t('title')} lead={t('once')}>
      <div className="stack">
        <UnlockForm holder={holder} locked={locked} opened={(vault) => login.wrapUp({ unlocked: vault })} />
        <NotNow login={login} />
      </div>
    </Step>
  );
}
