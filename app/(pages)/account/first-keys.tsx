'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, reload } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Section } from '@/app/ui/section';
import type { Draft } from '@/app/vault/bare-vault';
import { SaveDraft } from '@/app/vault/save-draft';
import { reopen } from '@/app/vault/store';
import { rememberKey } from '@/app/vault/this-browser';

/** For someone whom another provider signed in, and whose apps have not asked for a key. */
export function FirstKeys({ identityId, email }: { identityId: string; email: string }): ReactNode {
  const t = useTranslations();
  const router = useRouter();
  const [open, setOpen] = useState(false);
  const store = async ({ vault, body }: Draft, trusted: boolean): Promise<void> => {
    const { id } = await api('POST', `/identities/${identityId}/vault`, body).catch((error: unknown) =>
      // An earlier try got through, and only its answer was lost.
      detailsOf(error).account_id === 'conflict' ? reload() : Promise.reject(error),
    );
    await rememberKey(id, await reopen(id, vault.key), { trusted });
    router.refresh();
  };
  const button = (
    <Button variant="primary" onClick={() => setOpen(true)}>
      {t('keys.first.action')}
    </Button>
  );
  return (
    <Section title={t('keys.first.title')} lead={t('keys.first.lead')} aside={button}>
      {open && (
        <Dialog title={t('vault.recoveryKey.save')} onClose={() => setOpen(false)}>
          <p className="muted">{t('vault.recoveryKey.bareLead')}</p>
          <SaveDraft email={email} store={store} />
          <CancelButton onClick={() => setOpen(false)} />
        </Dialog>
      )}
    </Section>
  );
}
