'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useState } from 'react';
import { api, detailsOf } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Section } from '@/app/ui/section';
import { Explained } from '@/app/ui/use-action';
import { type Draft, draftVault } from '@/app/vault-ui/bare-vault';
import { dropDraft, standingOf } from '@/app/vault-ui/recovery-draft';
import { SaveDraft } from '@/app/vault-ui/save-draft';
import { sessionKey } from '@/app/vault-ui/shown';
import { reopen } from '@/app/vault-ui/store';
import { rememberKey } from '@/app/vault-ui/this-browser';
import { isVaultError } from '@/lib/vault-formats/errors';

/** For someone whom another provider signed in, and whose apps have not asked for a key. */
export function FirstKeys({ identityId, email }: { identityId: string; email: string }): ReactNode {
  const t = useTranslations();
  const router = useRouter();
  const [open, setOpen] = useState(false);
  const label = `first-keys ${identityId}` as const;
  useEffect(() => setOpen(standingOf(label) === 'pending'), [label]);
  const close = (): void => {
    dropDraft(label);
    setOpen(false);
  };
  const store = async ({ vault, body }: Draft, trusted: boolean): Promise<void> => {
    const id = await api('POST', `/identities/${identityId}/vault`, body).then(
      (account) => account.id,
      // An earlier try or another tab has made the account, with these keys or with others.
      async (error: unknown) =>
        (detailsOf(error).account_id === 'conflict' && (await api('GET', '/auth/userinfo')).aid) ||
        Promise.reject(error),
    );
    const stored = await reopen(id, vault.key).catch((error: unknown) => {
      throw isVaultError(error, 'damaged') ? new Explained(t('vault.recoveryKey.void')) : error;
    });
    dropDraft(label);
    await rememberKey(id, stored, { trusted });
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
        <Dialog title={t('vault.recoveryKey.save')} onClose={close}>
          <p className="muted">{t('vault.recoveryKey.bareLead')}</p>
          <SaveDraft email={email} draft={async () => draftVault(identityId, await sessionKey())} store={store} />
          <CancelButton onClick={close} />
        </Dialog>
      )}
    </Section>
  );
}
