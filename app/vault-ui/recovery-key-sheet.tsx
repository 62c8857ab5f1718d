'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Checkbox } from '@/app/ui/field';
import { Keepsake } from '@/app/ui/keepsake';
import { Notice } from '@/app/ui/notice';
import { Explained, useAction, useExplain } from '@/app/ui/use-action';
import type { Bytes } from '@/lib/vault-formats/bytes';
import { parseRecoveryKey } from '@/lib/vault-formats/recovery-key';
import { draftRecoveryKey, dropDraft } from './recovery-draft';
import { addOpener } from './store';
import { useExplainVault } from './use-explain-vault';
import styles from './vault.module.css';

/** A recovery key to show. Until `store`, it opens nothing and any earlier one still works. */
export interface Offered {
  text: string;
  displaced: boolean;
  store(): Promise<void>;
}

export async function offerRecoveryKey(accountId: string, key: Bytes): Promise<Offered> {
  const { value: text, displaced } = await draftRecoveryKey(`account ${accountId}`, key);
  return {
    text,
    displaced,
    store: async () =>
      addOpener(accountId, key, await parseRecoveryKey(text)).then(() => dropDraft(`account ${accountId}`)),
  };
}

interface SheetProps {
  text: string;
  /** This browser may have shown another key before. */
  displaced: boolean;
  email: string;
  confirm(): Promise<unknown>;
  /** Further choices, before the button. */
  children?: ReactNode;
}

export function RecoveryKeySheet({ text, displaced, email, confirm, children }: SheetProps): ReactNode {
  const t = useTranslations();
  const [saved, setSaved] = useState(false);
  const [explainVault, explainAny] = [useExplainVault(), useExplain()];
  const store = useAction(confirm, (error) =>
    error instanceof Explained
      ? error.message
      : t('vault.recoveryKey.notStored', { reason: explainVault(error) ?? explainAny(error) }),
  );
  const groups = text.split(/(?<=-)/).map((group, position) => ({ group, position }));
  return (
    <div className="stack">
      <Notice tone="warning">{displaced && t('vault.recoveryKey.displaced')}</Notice>
      <Keepsake
        caption={t('vault.recoveryKey.caption', { email, site: location.host })}
        text={text}
        fileName="recovery-key.txt"
      >
        <code className={styles.recoveryKey} translate="no">
          {groups.map(({ group, position }) => (
            <span key={position}>{group}</span>
          ))}
        </code>
      </Keepsake>
      <Checkbox label={t('vault.recoveryKey.saved')} checked={saved} onChange={() => setSaved(!saved)} />
      {children}
      <Notice tone="danger">{store.error}</Notice>
      <Button variant="primary" disabled={!saved} busy={store.busy} onClick={() => store.run()}>
        {t('common.continue')}
      </Button>
    </div>
  );
}
