'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { ConfirmButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import { makeRecoveryKey, RecoveryKeySheet } from '@/app/vault/recovery-key-sheet';
import type { Holder } from '@/app/vault/unlock-form';
import { useExplainVault } from '@/app/vault/use-explain-vault';
import { useVault } from '@/app/vault/use-vault';

export function RecoveryKey({ holder, exists }: { holder: Holder; exists: boolean }): ReactNode {
  const t = useTranslations('vault.recoveryKey');
  const router = useRouter();
  const explain = useExplainVault();
  const vault = useVault(holder);
  const [text, setText] = useState<string>();

  const make = async (): Promise<void> => {
    const key = (await vault.open().catch(stepUp))?.key;
    if (key) setText(await makeRecoveryKey(holder.accountId, key).catch(stepUp));
  };
  const create = useAction(make, explain);
  const close = (): void => {
    setText(undefined);
    router.refresh();
  };
  const button = exists ? (
    <ConfirmButton label={t('replace')} title={t('replaceTitle')} action={make} explain={explain}>
      {t('replaceBody')}
    </ConfirmButton>
  ) : (
    <Button variant="primary" busy={create.busy} onClick={() => create.run()}>
      {t('create')}
    </Button>
  );
  return (
    <Section title={t('title')} lead={t(exists ? 'present' : 'why')} aside={button}>
      <Notice tone="danger">{create.error}</Notice>
      {vault.dialog}
      {text && (
        <Dialog title={t('save')} onClose={close}>
          <p className="muted">{t('saveLead')}</p>
          <RecoveryKeySheet text={text} email={holder.email} done={close} />
        </Dialog>
      )}
    </Section>
  );
}
