'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Checkbox } from '@/app/ui/field';
import { Keepsake } from '@/app/ui/keepsake';
import type { Bytes } from '@/lib/vault/bytes';
import { formatRecoveryKey, newRecoveryKey } from '@/lib/vault/recovery-key';
import { addOpener } from './store';
import styles from './vault.module.css';

/** Stores a new recovery key's wrap before returning the key, so that one which is shown always works. */
export async function makeRecoveryKey(accountId: string, key: Bytes): Promise<string> {
  const recoveryKey = newRecoveryKey();
  await addOpener(accountId, key, recoveryKey);
  return formatRecoveryKey(recoveryKey.secret);
}

interface SheetProps {
  text: string;
  email: string;
  done(): void;
}

export function RecoveryKeySheet({ text, email, done }: SheetProps): ReactNode {
  const t = useTranslations();
  const [saved, setSaved] = useState(false);
  const groups = text.split(/(?<=-)/).map((group, position) => ({ group, position }));
  return (
    <div className="stack">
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
      <Button variant="primary" disabled={!saved} onClick={done}>
        {t('common.continue')}
      </Button>
    </div>
  );
}
