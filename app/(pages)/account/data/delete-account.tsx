'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import { TextField, VERBATIM } from '@/app/ui/field';
import { Form } from '@/app/ui/form';
import { Explained, useAction } from '@/app/ui/use-action';

interface DeleteAccountProps {
  path: string;
  /** What the person types, to show that they mean it. */
  address: string;
  /** What will be lost. */
  children: ReactNode;
}

function DeleteForm({
  path,
  address,
  onCancel,
}: Omit<DeleteAccountProps, 'children'> & { onCancel(): void }): ReactNode {
  const t = useTranslations();
  const [typed, setTyped] = useState('');
  const { run, busy, error } = useAction(
    async () => {
      if (typed.trim().toLowerCase().normalize('NFC') !== address) throw new Explained(t('account.data.mismatch'));
      await api('DELETE', path);
      await leaveFor('/goodbye', { replace: true });
    },
    (error) => (detailsOf(error).identities ? t('account.data.disabledAddress') : undefined),
  );
  return (
    <Form onSubmit={() => run()}>
      <TextField
        label={t('account.data.type', { address })}
        inputMode="email"
        autoComplete="off"
        {...VERBATIM}
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
        error={error}
      />
      <div className="actions actions-end">
        <Button onClick={onCancel}>{t('common.cancel')}</Button>
        <Button type="submit" variant="danger" busy={busy}>
          {t('account.data.deleteForGood')}
        </Button>
      </div>
    </Form>
  );
}

export function DeleteAccount({ children, ...form }: DeleteAccountProps): ReactNode {
  const t = useTranslations('account.data');
  const [open, setOpen] = useState(false);
  return (
    <div className="actions">
      <Button variant="danger" onClick={() => setOpen(true)}>
        {t('deleteButton')}
      </Button>
      {open && (
        <Dialog title={t('deleteTitle')} onClose={() => setOpen(false)}>
          {children}
          <DeleteForm {...form} onCancel={() => setOpen(false)} />
        </Dialog>
      )}
    </div>
  );
}
