'use client';

import { useTranslations } from 'next-intl';
import { lazy, type ReactNode, Suspense, useRef, useState } from 'react';
import { reload } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Checkbox } from '@/app/ui/field';
import { Notice } from '@/app/ui/notice';
import { Question, RECOVERY_KEY, Username } from '@/app/ui/question';
import { isBareKeyring } from '@/lib/vault-formats/stored';
import type { Vault } from '@/lib/vault-formats/vault';
import { PasswordReadiness } from './abilities';
import { PasskeyButton } from './passkey-button';
import type { PasskeyOpener } from './passkeys';
import { fillEmptyEnvelope, restoreSetAside } from './rewrap';
import { type LockedVault, mendWrap, type OpenVault, reopen } from './store';
import { rememberKey } from './this-browser';
import { openByOpener, openByTyping } from './unlock';
import { useExplainVault } from './use-explain-vault';
import { usePassword } from './use-password';
import { useTrust } from './use-trust';

const OtherDevice = lazy(() => import('./other-device'));

export interface VaultOwner {
  accountId: string;
  email: string;
}

interface UnlockProps {
  holder: VaultOwner;
  locked: LockedVault;
  opened(vault: OpenVault): unknown;
}

/** Opens the account's vault by any means that it has, and has this browser remember the key. */
export function UnlockForm({ holder: { accountId, email }, locked, opened }: UnlockProps): ReactNode {
  const t = useTranslations('vault.unlock');
  const [restore, setRestore] = useState(true);
  const password = usePassword();
  const tried = useRef<PasskeyOpener>(undefined);
  const [fromOtherDevice, setFromOtherDevice] = useState(false);
  const { trusted, offer } = useTrust();
  const isBare = isBareKeyring(locked.data);
  const explain = useExplainVault(t(isBare ? 'wrongRecoveryKey' : locked.data === '' ? 'wrongPassword' : 'wrong'));

  const remember = async (found: Vault | OpenVault): Promise<unknown> => {
    // An empty vault was just filled, and so has a version of its own.
    const vault = locked.data === '' ? await reopen(accountId, found.key) : { version: locked.version, ...found };
    if (!(await rememberKey(accountId, vault, { trusted }))) return reload();
    await mendWrap(accountId, locked, vault.key, tried.current);
    return opened(vault);
  };
  const open = (typed: string): Promise<Vault> => {
    if (locked.data !== '') return openByTyping(locked, typed);
    if (locked.setAside && restore) return restoreSetAside(accountId, password.typed(typed), locked.setAside);
    return fillEmptyEnvelope(accountId, password.typed(typed));
  };
  const touch = (opener: PasskeyOpener): Promise<unknown> => {
    tried.current = opener;
    return openByOpener(locked, opener).then(remember);
  };

  if (fromOtherDevice) {
    return (
      <div className="stack">
        {isBare && offer}
        <Suspense>
          <OtherDevice accountId={accountId} opened={remember} back={() => setFromOtherDevice(false)} />
        </Suspense>
      </div>
    );
  }
  const field = isBare
    ? { label: t('recoveryKey'), ...RECOVERY_KEY }
    : { label: t('password'), type: 'password', autoComplete: 'current-password' };
  return (
    <div className="stack">
      {isBare ? offer : <PasswordReadiness />}
      <Question
        {...field}
        submit={t('submit')}
        working={t('working')}
        answer={(typed) => open(typed).then(remember)}
        explain={explain}
      >
        {locked.setAside && (
          <>
            <Notice tone="warning">{t('setAside')}</Notice>
            <Checkbox label={t('restore')} checked={restore} onChange={() => setRestore(!restore)} />
          </>
        )}
        {!isBare && <Username email={email} />}
      </Question>
      <PasskeyButton wraps={locked.wraps} open={touch} />
      {locked.data !== '' && <Button onClick={() => setFromOtherDevice(true)}>{t('otherDevice')}</Button>}
      {password.dialog}
    </div>
  );
}
