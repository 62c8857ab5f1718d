'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, ConfirmButton, Dialog } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import { dropDraft, standingOf } from '@/app/vault-ui/recovery-draft';
import { type Offered, offerRecoveryKey, RecoveryKeySheet } from '@/app/vault-ui/recovery-key-sheet';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { useVault } from '@/app/vault-ui/use-vault';
import type { KeyWrap } from '@/lib/vault-formats/wraps';

export function RecoveryKey({ holder, wraps }: { holder: VaultOwner; wraps: KeyWrap[] }): ReactNode {
  const t = useTranslations('vault.recoveryKey');
  const router = useRouter();
  const explain = useExplainVault();
  const vault = useVault(holder);
  const [offered, setOffered] = useState<Offered>();

  const make = async (): Promise<void> => {
    const key = (await vault.open().catch(stepUp))?.key;
    if (key) setOffered(await offerRecoveryKey(holder.accountId, key));
  };
  const create = useAction(make, explain);
  const resume = useEffectEvent(() => standingOf(`account ${holder.accountId}`, wraps) === 'pending' && create.run());
  useEffect(() => {
    resume();
  }, []);
  const close = (): void => {
    dropDraft(`account ${holder.accountId}`);
    setOffered(undefined);
    router.refresh();
  };
  const exists = wraps.some(({ credential_id }) => credential_id === null);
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
      {offered && (
        <Dialog title={t('save')} onClose={close}>
          <p className="muted">{t('saveLead')}</p>
          <RecoveryKeySheet
            text={offered.text}
            displaced={offered.displaced}
            email={holder.email}
            confirm={() => offered.store().then(close, stepUp)}
          />
          <CancelButton onClick={close} />
        </Dialog>
      )}
    </Section>
  );
}
