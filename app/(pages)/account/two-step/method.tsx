'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Button } from '@/app/ui/button';
import { ConfirmButton } from '@/app/ui/dialog';
import { Badge, Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import { useWebAuthn } from '@/app/vault-ui/abilities';
import type { MfaMethod } from '@/lib/people/identities/schema';
import { type Factors, setMethod } from './factors';

export function Method({ accountId, method, usable, livesOnPasskey }: Factors): ReactNode {
  const t = useTranslations('factors.method');
  const router = useRouter();
  const choose = (next: MfaMethod): Promise<void> => setMethod(accountId, next).then(router.refresh);
  const change = useAction(choose);
  const isOn = method !== 'disabled';
  const here = { ...usable, webauthn: useWebAuthn() && usable.webauthn };
  const others = (['webauthn', 'totp'] as const).filter((other) => here[other] && other !== method);
  return (
    <Section
      title={t('title')}
      lead={t(isOn && livesOnPasskey ? 'passkeyAlone' : isOn || usable.totp || usable.webauthn ? method : 'nothing')}
      aside={<Badge tone={isOn ? 'success' : 'warning'}>{t(isOn ? 'on' : 'off')}</Badge>}
    >
      {(isOn || others.length > 0) && (
        <div className="actions">
          {others.map((other) => (
            <Button key={other} busy={change.busy} onClick={() => change.run(other)}>
              {t(`use.${other}`)}
            </Button>
          ))}
          {isOn && !livesOnPasskey && (
            <ConfirmButton label={t('turnOff')} title={t('turnOffTitle')} action={() => choose('disabled')}>
              {t('turnOffBody')}
            </ConfirmButton>
          )}
        </div>
      )}
      <Notice tone="danger">{change.error}</Notice>
    </Section>
  );
}
