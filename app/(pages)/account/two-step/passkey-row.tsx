import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { detailsOf, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, ConfirmButton, Dialog } from '@/app/ui/dialog';
import { Badge, Notice } from '@/app/ui/notice';
import { Question } from '@/app/ui/question';
import { Row } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { useAction } from '@/app/ui/use-action';
import { useChange } from '@/app/ui/use-change';
import { useResume } from '@/app/ui/use-resumable';
import { WithWebAuthn } from '@/app/vault-ui/abilities';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { isolate } from '@/lib/platform/i18n/isolate';
import type { Passkey } from './factors';

export function PasskeyRow({
  passkey,
  letUnlock,
}: {
  passkey: Passkey;
  letUnlock(id: string): Promise<void>;
}): ReactNode {
  const t = useTranslations('factors.passkeys');
  const common = useTranslations('common');
  const router = useRouter();
  const change = useChange();
  const [renaming, setRenaming] = useState(false);
  const { id, name, unlocks, last_used_at: lastUse, other_host: otherHost } = passkey;
  const path = `/webauthn-credentials/${id}` as const;

  useResume(`rename ${id}`, () => setRenaming(true));
  const unlock = useAction(() => letUnlock(id).then(router.refresh, stepUp), useExplainVault());
  const rename = async (newName: string): Promise<void> => {
    await change('PATCH', path, { name: newName });
    setRenaming(false);
  };
  const title = (
    <>
      {isolate(name)}{' '}
      {otherHost ? (
        <Badge tone="warning">{t('stranded')}</Badge>
      ) : (
        <Badge tone={unlocks ? 'success' : 'info'}>{t(unlocks ? 'unlocks' : 'signsIn')}</Badge>
      )}
    </>
  );
  const detail = (
    <>
      {otherHost && `${t('otherHost', { host: otherHost })} `}
      {lastUse ? t.rich('lastUsed', { ago: () => <Ago date={lastUse} /> }) : t('neverUsed')}
      <Notice tone="danger">{unlock.error}</Notice>
    </>
  );
  return (
    <Row title={title} detail={detail}>
      {!unlocks && !otherHost && (
        <WithWebAuthn quietly>
          <Button busy={unlock.busy} onClick={() => unlock.run()}>
            {t('letUnlock')}
          </Button>
        </WithWebAuthn>
      )}
      <Button onClick={() => setRenaming(true)}>{t('rename')}</Button>
      <ConfirmButton
        label={t('remove')}
        name={id}
        title={t('removeTitle', { name: isolate(name) })}
        action={() => change('DELETE', path)}
        explain={(error) => detailsOf(error).mfa_method && t('inUse')}
      >
        {t(unlocks ? 'removeUnlocking' : 'removeBody')}
      </ConfirmButton>
      {renaming && (
        <Dialog title={t('rename')} resume={`rename ${id}`} onClose={() => setRenaming(false)}>
          <Question
            label={t('name')}
            defaultValue={name}
            maxLength={64}
            submit={common('save')}
            answer={rename}
            explain={(error) => detailsOf(error).name && common('errors.required')}
          />
          <CancelButton onClick={() => setRenaming(false)} />
        </Dialog>
      )}
    </Row>
  );
}
