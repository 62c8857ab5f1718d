'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { asSession, detailsOf, leaveFor, Refusal, request, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import type { PathOf } from '@/app/ui/routes';
import { Explained } from '@/app/ui/use-action';
import { useResume } from '@/app/ui/use-resumable';
import { TypeToConfirm } from '../type-to-confirm';

/** The session goes with the account, so only the public profile can tell. */
const isDeleted = (identityId: string): Promise<boolean> =>
  request('GET', `/identities/${identityId}/profile`).then(
    () => false,
    (error: unknown) => error instanceof Refusal && error.status === 404,
  );

interface DeleteAccountProps {
  path: PathOf<'/accounts/*' | '/identities/*'>;
  identityId: string;
  /** What the person types, to show that they mean it. */
  address: string;
  /** What will be lost. */
  children: ReactNode;
}

export function DeleteAccount({ path, identityId, address, children }: DeleteAccountProps): ReactNode {
  const t = useTranslations('account.data');
  const [open, setOpen] = useState(false);
  useResume('delete', () => setOpen(true));
  const erase = async (typed: string): Promise<void> => {
    const { normaliseEmail } = await import('@/lib/people/identities/email');
    if (normaliseEmail(typed) !== normaliseEmail(address)) throw new Explained(t('mismatch'));
    // This try, an earlier one or another tab's may have got through.
    await asSession('DELETE', path).catch(async (error: unknown) => (await isDeleted(identityId)) || stepUp(error));
    await leaveFor('/goodbye', { replace: true });
  };
  return (
    <div className="actions">
      <Button variant="danger" onClick={() => setOpen(true)}>
        {t('deleteButton')}
      </Button>
      {open && (
        <Dialog title={t('deleteTitle')} resume="delete" onClose={() => setOpen(false)}>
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
