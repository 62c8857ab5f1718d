import type { Metadata } from 'next';
import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { ConfirmChange } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { Badge, Notice } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import { pendingAddress } from '@/lib/lifecycle/linking/codes';
import { enrolled } from '@/lib/people/factors/method';
import { asWritten } from '@/lib/people/identities/as-written';
import { avatarUrl, peersOf } from '@/lib/people/identities/person';
import type { Identity } from '@/lib/people/identities/schema';
import { IDENTITY_LEVEL } from '@/lib/people/sessions/guards';
import { appsHoldingKeys } from '@/lib/signin/delivery';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { ConfirmItIsYou } from '../confirm-it-is-you';
import { NeedsPassword } from '../needs-password';
import { AddressForm } from './address-form';
import { ChangeAddress } from './change-address';
import { SwitchButton } from './switch-button';

/** Says what an address takes with it, and asks. */
async function Unlink({ identity }: { identity: Identity }): Promise<ReactNode> {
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

const HERE = '/account/addresses';

export const generateMetadata = (): Promise<Metadata> => titled('account.nav.addresses');

export default async function AddressesPage(): Promise<ReactNode> {
  const session = await requireSession(IDENTITY_LEVEL);
  const { person } = session;
  const t = await getTranslations('account.addresses');
  const peers = await peersOf(person);
  return (
    <>
      <Heading title={t('title')}>{t('lead')}</Heading>
      <Section title={t('yours')} lead={peers.length > 1 && t('yoursLead')}>
        <ul className="rows">
          {peers.map((peer) => (
            <Row
              key={peer.id}
              icon={<Avatar name={peer.displayName} src={avatarUrl(peer)} />}
              title={asWritten(peer.email)}
              detail={
                <>
                  <bdi>{peer.displayName}</bdi> {peer.id === person.id && <Badge tone="success">{t('current')}</Badge>}
                  {peer.disabledAt && <Badge tone="warning">{t('disabled')}</Badge>}
                </>
              }
            >
              {peer.id !== person.id && (
                <>
                  {!peer.disabledAt && <SwitchButton id={peer.id} email={asWritten(peer.email)} />}
                  <Unlink identity={peer} />
                </>
              )}
            </Row>
          ))}
        </ul>
      </Section>
      {person.accountId ? (
        <Section title={t('link')} lead={t('linkLead')}>
          <ConfirmItIsYou session={session} returnTo={HERE}>
            <AddressForm
              purpose="link"
              accountId={person.accountId}
              identityId={person.id}
              pending={await pendingAddress(session, 'link')}
            />
          </ConfirmItIsYou>
        </Section>
      ) : (
        <NeedsPassword returnTo={HERE} />
      )}
      <ChangeAddress session={session} returnTo={HERE} />
    </>
  );
}
