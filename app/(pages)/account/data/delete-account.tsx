'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import type { PathOf } from '@/app/ui/routes';
import { Explained } from '@/app/ui/use-action';
import { TypeToConfirm } from '../type-to-confirm';

interface DeleteAccountProps {
  path: PathOf<'/accounts/*' | '/identities/*'>;
  /** What the person types, to show that they mean it. */
  address: string;
  /** What will be lost. */
  children: ReactNode;
}

export function DeleteAccount({ path, address, children }: DeleteAccountProps): ReactNode {
  const t = useTranslations('account.data');
  const [open, setOpen] = useState(false);
  const erase = async (typed: string): Promise<void> => {
    if (typed.trim().toLowerCase().normalize('NFC') !== address) throw new Explained(t('mismatch'));
    await api('DELETE', path);
    await leaveFor('/goodbye', { replace: true });
  };
  return (
    <div className="actions">
      <Button variant="danger" onClick={() => setOpen(true)}>
        {t('deleteButton')}
      </Button>
      {open && (
        <Dialog title={t('deleteTitle')} onClose={() => setOpen(false)}>
          {children}
          <TypeToConfirm
            label={t('type', { address })}
            inputMode="email"
            submit={t('deleteForGood')}
            confirm={erase}
            explain={(error) => (detailsOf(error).identities ? t('disabledAddress') : undefined)}
            onCancel={() => setOpen(false)}
          />
        </Dialog>
      )}
    </div>
  );
}
