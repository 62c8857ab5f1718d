import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent } from 'react';
import { stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { Step } from '@/app/ui/step';
import { useAction } from '@/app/ui/use-action';
import { WithWebAuthn } from '@/app/vault-ui/abilities';
import { secretToWrap } from '@/app/vault-ui/passkeys';
import { addOpener } from '@/app/vault-ui/store';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { useVault } from '@/app/vault-ui/use-vault';
import { CodesDialog } from '../../two-step/backup-codes';

interface RewrapProps {
  holder: VaultOwner;
  /** The passkeys that stayed, and do not unlock the new keys yet. */
  passkeys: string[];
  /** Asks for the first touch without a press. */
  atOnce: boolean;
}

function Rewrap({ holder, passkeys, atOnce }: RewrapProps): ReactNode {
  const t = useTranslations('keys.replace.done.rewrap');
  const router = useRouter();
  const vault = useVault(holder);
  const touch = useAction(async () => {
    const opener = await secretToWrap(passkeys);
    const key = (await vault.open().catch(stepUp))?.key;
    if (key) await addOpener(holder.accountId, key, opener).then(router.refresh, stepUp);
  }, useExplainVault());
  const start = useEffectEvent(() => atOnce && typeof PublicKeyCredential !== 'undefined' && touch.run());
  useEffect(() => {
    start();
  }, []);
  const count = passkeys.length;
  const button = (
    <WithWebAuthn>
      <Button variant="primary" busy={touch.busy} onClick={() => touch.run()}>
        {t('action')}
      </Button>
    </WithWebAuthn>
  );
  return (
    <Section title={t('title', { count })} lead={t('lead', { count })} aside={button}>
      <Notice tone="danger">{touch.error}</Notice>
      {vault.dialog}
    </Section>
  );
}

interface ReplacedProps extends RewrapProps {
  /** Undefined where the answer that held them was lost. */
  codes?: string[];
  savedCodes(): void;
}

export function Replaced({ codes, savedCodes, ...rewrap }: ReplacedProps): ReactNode {
  const t = useTranslations('keys.replace.done');
  return (
    <Step title={t('title')} lead={t('lead')}>
      {rewrap.passkeys.length > 0 && <Rewrap {...rewrap} />}
      <Notice tone="warning">{t('seen')}</Notice>
      <Section
        title={t('twoStep')}
        lead={t('twoStepLead')}
        aside={<LinkButton href="/account/two-step">{t('check')}</LinkButton>}
      >
        {!codes && <p>{t('codesLost')}</p>}
      </Section>
      {codes && codes.length > 0 && <CodesDialog codes={codes} email={rewrap.holder.email} close={savedCodes} />}
    </Step>
  );
}
