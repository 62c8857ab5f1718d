import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ConfirmChange } from '@/app/ui/change-button';
import { Notice } from '@/app/ui/notice';
import { enrolled } from '@/lib/people/factors/method';
import { asWritten } from '@/lib/people/identities/as-written';
import type { Identity } from '@/lib/people/identities/schema';
import { appsHoldingKeys } from '@/lib/signin/delivery';

/** Says what an address takes with it, and asks. */
export async function Unlink({ identity }: { identity: Identity }): Promise<ReactNode> {
  const t = await getTranslations('account.addresses');
  const format = await getFormatter();
  const apps = await appsHoldingKeys({ id: identity.id, accountId: null });
  const { totp, webauthn } = await enrolled(identity.id);
  return (
    <ConfirmChange
      call={['DELETE', `/accounts/${identity.accountId}/identities/${identity.id}`]}
      variant="quiet"
      label={t('unlink')}
      title={t('unlinkTitle', { address: asWritten(identity.email) })}
      refusals={{ mfa_method: t('unlinkLastFactor'), held_until: t('unlinkHeld', { until: identity.heldUntil ?? 0 }) }}
    >
      <p>{t('unlinkOrChange')}</p>
      <p>{t('unlinkBody')}</p>
      {totp + webauthn > 0 && <p>{t('unlinkFactors')}</p>}
      <Notice tone="warning">{apps.length > 0 && t('unlinkApps', { apps: format.list(apps) })}</Notice>
    </ConfirmChange>
  );
}
