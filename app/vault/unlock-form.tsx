'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useRef, useState } from 'react';
import { Checkbox } from '@/app/ui/field';
import { Notice } from '@/app/ui/notice';
import { Question, Username } from '@/app/ui/question';
import type { Vault } from '@/lib/vault/vault';
import { PasskeyButton } from './passkey-button';
import type { PasskeyOpener } from './passkeys';
import { fillEmptyEnvelope, restoreSetAside } from './rewrap';
import { mendWrap } from './store';
import { rememberKey } from './this-browser';
import { type Locked, openByOpener, openByTyping } from './unlock';
import { useExplainVault } from './use-explain-vault';
import { usePassword } from './use-password';

export interface Holder {
  accountId: string;
  email: string;
}

interface UnlockProps {
  holder: Holder;
  locked: Locked;
  opened(vault: Vault): unknown;
}

/** Opens the account's vault by any means that it has, and has this browser remember the key. */
export function UnlockForm({ holder: { accountId, email }, locked, opened }: UnlockProps): ReactNode {
  const t = useTranslations('vault.unlock');
  const [restore, setRestore] = useState(true);
  const password = usePassword();
  const tried = useRef<PasskeyOpener>(undefined);
  const remember = async (vault: Vault): Promise<unknown> => {
    await rememberKey(accountId, vault.key);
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
  return (
    <div className="stack">
      <Question
        type="password"
        label={t('password')}
        autoComplete="current-password"
        submit={t('submit')}
        working={t('working')}
        answer={(typed) => open(typed).then(remember)}
        explain={useExplainVault(t(locked.data === '' ? 'wrongPassword' : 'wrong'))}
      >
        {locked.setAside && (
          <>
            <Notice tone="warning">{t('setAside')}</Notice>
            <Checkbox label={t('restore')} checked={restore} onChange={() => setRestore(!restore)} />
          </>
        )}
        <Username email={email} />
      </Question>
      <PasskeyButton wraps={locked.wraps} open={touch} />
      {password.dialog}
    </div>
  );
}
