import type { Metadata } from 'next';
import { headers } from 'next/headers';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ChangeButton, ConfirmChange } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { Badge } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { type AccessView, listAccess } from '@/lib/lifecycle/access/list';
import { asWritten } from '@/lib/people/identities/as-written';
import type { Session } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL } from '@/lib/people/sessions/guards';
import { browserHashes } from '@/lib/signin/flows/browser';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { Facts } from '../facts';
import { NeedsPassword } from '../needs-password';
import { Activity } from './activity';
import { AddPassword } from './add-password';
import { ChangePassword } from './change-password';
import { deviceNamer } from './device-name';

const MOST_SHOWN = 50;

async function Devices({ session }: { session: Session }): Promise<ReactNode> {
  const t = await getTranslations('account.devices');
  const nameOf = await deviceNamer();
  const devices = await listAccess(session, browserHashes(await headers()));
  const others = devices.filter(({ current }) => !current).length;
  const isThisOne = ({ id }: AccessView): boolean => id === session.id;
  const signOutOthers = others > 0 && (
    <ConfirmChange
      call={['DELETE', '/sessions']}
      label={t('signOutOthers')}
      title={t('signOutOthersTitle', { others })}
    >
      <p>{t('signOutOthersBody')}</p>
    </ConfirmChange>
  );
  return (
    <Section title={t('title')} lead={t('lead')} aside={signOutOthers}>
      <ul className="rows">
        {devices.slice(0, MOST_SHOWN).map((device) => (
          <Row
            key={device.id}
            title={device.name ?? nameOf(device) ?? t('unknown')}
            detail={
              <Facts>
                {device.kind !== 'session' &&
                  t(`kinds.${device.current && device.kind === 'app' ? 'appHere' : device.kind}`)}
                {isThisOne(device)
                  ? t('activeNow')
                  : device.last_used_at && t.rich('lastUsed', { when: () => <Ago date={device.last_used_at ?? ''} /> })}
                {device.ip_address}
              </Facts>
            }
          >
            {isThisOne(device) ? (
              <Badge tone="success">{t('current')}</Badge>
            ) : (
              <ChangeButton call={['DELETE', `/access/${device.id}`]} label={t('signOut')} />
            )}
          </Row>
        ))}
      </ul>
      {devices.length > MOST_SHOWN && (
        <p className="muted small">{t('more', { count: devices.length - MOST_SHOWN })}</p>
      )}
    </Section>
  );
}

export const generateMetadata = (): Promise<Metadata> => titled('account.nav.security');

export default async function SecurityPage(): Promise<ReactNode> {
  const session = await requireSession(ACCOUNT_LEVEL);
  const { person } = session;
  const t = await getTranslations('account.security');
  const theft = await getTranslations('keys.theft');
  return (
    <>
      <Heading title={t('title')}>{t('lead')}</Heading>
      {person.accountId ? (
        <Messages only={['factors', 'keys', 'vault']}>
          {person.hasPassword ? (
            <ChangePassword accountId={person.accountId} email={asWritten(person.email)} />
          ) : (
            <AddPassword identityId={person.id} accountId={person.accountId} email={asWritten(person.email)} />
          )}
        </Messages>
      ) : (
        <NeedsPassword returnTo="/account/security" />
      )}
      <Section
        title={theft('title')}
        lead={theft('short')}
        aside={<LinkButton href="/account/security/theft">{theft('start')}</LinkButton>}
      />
      <Devices session={session} />
      <Activity owner={person} />
    </>
  );
}
