import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/app/ui/change-button';
import { Notice } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import { obstacleToChange, offeredAddresses } from '@/lib/lifecycle/address/change';
import { pendingAddress } from '@/lib/lifecycle/linking/codes';
import { isOnHold } from '@/lib/people/gate/hold';
import { asWritten } from '@/lib/people/identities/as-written';
import { listFormerAddresses } from '@/lib/people/identities/former';
import type { Session } from '@/lib/people/sessions';
import { isolate } from '@/lib/platform/i18n/isolate';
import { ConfirmItIsYou } from '../confirm-it-is-you';
import { AddressForm } from './address-form';

export async function ChangeAddress({ session, returnTo }: { session: Session; returnTo: string }): Promise<ReactNode> {
  const { person } = session;
  const t = await getTranslations('account.change');
  const obstacle = (await obstacleToChange(person)) ?? (isOnHold(person) ? 'held' : undefined);
  const [offers, former] = await Promise.all([offeredAddresses(person), listFormerAddresses(person.id)]);
  const last = former.findLast(({ disowned }) => !disowned);
  return (
    <Section title={t('title')} lead={t('lead', { address: asWritten(person.email) })}>
      {obstacle || !person.accountId ? (
        <p>{t(`obstacles.${obstacle ?? 'no_account'}`, { until: person.heldUntil ?? 0 })}</p>
      ) : (
        <>
          {last && (
            <p className="muted small">{t('reserved', { address: asWritten(last.email), until: last.expiresAt })}</p>
          )}
          <Notice tone="warning">{t('warning')}</Notice>
          <ConfirmItIsYou session={session} returnTo={returnTo} label={t('confirm')}>
            {offers.map(({ identifier_value: address, provider }) => (
              <ul key={provider} className="rows">
                <Row title={asWritten(address)} detail={t('offered', { provider: isolate(provider) })}>
                  <ChangeButton
                    call={['PUT', `/identities/${person.id}/address`, { identifier_value: address }]}
                    label={t('take')}
                  />
                </Row>
              </ul>
            ))}
            <AddressForm
              purpose="change"
              accountId={person.accountId}
              identityId={person.id}
              pending={await pendingAddress(session, 'change')}
            />
          </ConfirmItIsYou>
        </>
      )}
    </Section>
  );
}
