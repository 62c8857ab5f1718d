'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Question, Username } from '@/app/ui/question';
import type { Vault } from '@/lib/vault/vault';
import { PasskeyButton } from './passkey-button';
import { typedPassword } from './password';
import { createFirstVault } from './rewrap';
import { rememberKey } from './this-browser';
import { type Locked, openByOpener, openByTyping } from './unlock';
import { useExplainVault } from './use-explain-vault';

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
  const remember = async (vault: Vault): Promise<unknown> => {
    await rememberKey(accountId, vault.key);
    return opened(vault);
  };
  const open = (typed: string): Promise<Vault> =>
    locked.data === '' ? createFirstVault(accountId, typedPassword(typed)) : openByTyping(locked, typed);
  return (
    <div className="stack">
      <Question
        type="password"
        label={t('password')}
        autoComplete="current-password"
        submit={t('submit')}
        working={t('working')}
        answer={(typed) => open(typed).then(remember)}
        explain={useExplainVault(t('wrong'))}
      >
        <Username email={email} />
      </Question>
      <PasskeyButton wraps={locked.wraps} open={(opener) => openByOpener(locked, opener).then(remember)} />
    </div>
  );
}
