'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, ConfirmButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Question } from '@/app/ui/question';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { useAction } from '@/app/ui/use-action';
import { closeArchive } from '@/app/vault-ui/archives';
import { PasskeyButton } from '@/app/vault-ui/passkey-button';
import { addMasterKeys } from '@/app/vault-ui/store';
import { type Locked, openByOpener, openByTyping } from '@/app/vault-ui/unlock';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { useVault } from '@/app/vault-ui/use-vault';
import type { Bytes } from '@/lib/vault-formats/bytes';
import type { Vault } from '@/lib/vault-formats/vault';
import type { ArchiveView } from '@/lib/vault-storage/archives';

function Archive({
  holder,
  archive,
  restored,
}: {
  holder: VaultOwner;
  archive: ArchiveView;
  restored(): void;
}): ReactNode {
  const t = useTranslations('vault.archives');
  const router = useRouter();
  const explain = useExplainVault(t('wrong'));
  const vault = useVault(holder);
  const [opening, setOpening] = useState<{ locked: Locked; key: Bytes }>();

  const begin = useAction(async () => {
    const key = (await vault.open().catch(stepUp))?.key;
    if (!key) return;
    try {
      const [data, wraps] = await Promise.all([
        api('GET', `/backup-archives/${archive.id}/data`),
        api('GET', `/backup-archives/${archive.id}/key-wraps`),
      ]);
      setOpening({ locked: { data, wraps }, key });
    } catch (error) {
      if (detailsOf(error).id !== 'gone') throw error;
      // Unlocking an empty vault restores this very archive. Another tab may also have restored or deleted it.
      if ((await api('GET', '/backup-archives')).some(({ id, recovered_at }) => id === archive.id && recovered_at))
        restored();
      router.refresh();
    }
  }, explain);

  // In this order: cut short between the two, the keys are in both places and restoring again changes nothing.
  const restore = async (key: Bytes, older: Vault): Promise<void> => {
    await addMasterKeys(holder.accountId, key, older);
    await closeArchive(archive.id, 'recovery').catch(stepUp);
    setOpening(undefined);
    restored();
    router.refresh();
  };

  const title = t.rich('item', { ago: () => <Ago date={archive.created_at} /> });
  return (
    <Row title={title} detail={begin.error && <Notice tone="danger">{begin.error}</Notice>}>
      <Button variant="primary" busy={begin.busy} onClick={() => begin.run()}>
        {t('restore')}
      </Button>
      <ConfirmButton
        name={archive.id}
        label={t('delete')}
        title={t('deleteTitle')}
        action={() => closeArchive(archive.id, 'deletion').then(router.refresh, stepUp)}
      >
        {t('deleteBody')}
      </ConfirmButton>
      {vault.dialog}
      {opening && (
        <Dialog title={t('restoreTitle')} onClose={() => setOpening(undefined)}>
          <Question
            type="password"
            label={t('secret')}
            autoComplete="off"
            submit={t('restore')}
            working={t('working')}
            answer={async (typed) => restore(opening.key, await openByTyping(opening.locked, typed))}
            explain={explain}
          />
          <PasskeyButton
            wraps={opening.locked.wraps}
            open={async (opener) => restore(opening.key, await openByOpener(opening.locked, opener))}
          />
          <CancelButton onClick={() => setOpening(undefined)} />
        </Dialog>
      )}
    </Row>
  );
}

export function Archives({ holder, archives }: { holder: VaultOwner; archives: ArchiveView[] }): ReactNode {
  const t = useTranslations('vault.archives');
  const [restored, setRestored] = useState(false);
  return (
    <>
      <Notice tone="success">{restored && t('restored')}</Notice>
      {archives.length > 0 && (
        <Section title={t('title')} lead={t('lead')}>
          <ul className="rows">
            {archives.map((archive) => (
              <Archive key={archive.id} holder={holder} archive={archive} restored={() => setRestored(true)} />
            ))}
          </ul>
        </Section>
      )}
    </>
  );
}
