import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ConfirmChange } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { Messages } from '@/app/ui/messages';
import { Badge } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { asWritten } from '@/lib/people/identities/as-written';
import type { Owner } from '@/lib/people/identities/person';
import { ACCOUNT_LEVEL, type AccountSession, hasAccount, SENSITIVE, shortfall } from '@/lib/people/sessions/guards';
import { settings } from '@/lib/platform/config';
import { isolate } from '@/lib/platform/i18n/isolate';
import { listAppTokens } from '@/lib/sync/challenge/app-tokens';
import { findChallenge } from '@/lib/sync/challenge/sessions';
import { listSyncAccounts } from '@/lib/sync/key-server/owner';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { Facts } from '../facts';
import { NeedsPassword } from '../needs-password';
import { NewAppToken } from './new-app-token';

async function AppTokens({ session }: { session: AccountSession }): Promise<ReactNode> {
  const t = await getTranslations('sync.tokens');
  const { accountId, email } = session.person;
  const path = `/accounts/${accountId}/app-tokens` as const;
  const tokens = await listAppTokens(accountId);
  const create = (
    <NewAppToken path={path} server={settings().url} email={email} lacks={shortfall(session, SENSITIVE)} />
  );
  return (
    <Section title={t('title')} lead={t('lead')} aside={create}>
      {tokens.length > 0 && (
        <ul className="rows">
          {tokens.map(({ id, name, created_at, last_used_at }) => (
            <Row
              key={id}
              title={name}
              detail={
                <Facts>
                  {last_used_at ? t.rich('lastUsed', { when: () => <Ago date={last_used_at} /> }) : t('neverUsed')}
                  {t.rich('created', { when: () => <Ago date={created_at} /> })}
                </Facts>
              }
            >
              <ConfirmChange
                call={['DELETE', `${path}/${id}`]}
                label={t('revoke')}
                title={t('revokeTitle', { name: isolate(name) })}
              >
                <p>{t('revokeBody')}</p>
              </ConfirmChange>
            </Row>
          ))}
        </ul>
      )}
    </Section>
  );
}

async function SyncDevices({ owner }: { owner: Owner }): Promise<ReactNode> {
  const t = await getTranslations('sync.devices');
  const accounts = await listSyncAccounts(owner);
  const devices = accounts.flatMap(({ email, devices }) =>
    devices.map((device) => ({ ...device, email, name: isolate(device.name ?? t('unnamed')) })),
  );
  return (
    <Section title={t('title')} lead={t('lead')}>
      {devices.length === 0 ? (
        <p className="muted">
          {t.rich(accounts.length > 0 ? 'none' : 'noAccount', { server: () => <code>{settings().url}</code> })}
        </p>
      ) : (
        <ul className="rows">
          {devices.map(({ id, name, email, last_used_at }) => (
            <Row
              key={id}
              title={name}
              detail={
                <Facts>
                  {t.rich('lastUsed', { when: () => <Ago date={last_used_at} /> })}
                  {accounts.length > 1 && asWritten(email)}
                </Facts>
              }
            >
              <ConfirmChange
                call={['DELETE', `/sync-devices/${id}`]}
                label={t('signOut')}
                title={t('signOutTitle', { name })}
              >
                <p>{t('signOutBody')}</p>
              </ConfirmChange>
            </Row>
          ))}
        </ul>
      )}
    </Section>
  );
}

async function Passphrase({ accountId }: { accountId: string }): Promise<ReactNode> {
  const t = await getTranslations('sync.passphrase');
  const setAt = (await findChallenge(accountId))?.setAt;
  return (
    <Section
      title={t('title')}
      lead={
        setAt
          ? t.rich('present', { when: () => <Ago date={setAt} />, reset: (text) => <a href="/account/data">{text}</a> })
          : t('absent')
      }
      aside={<Badge tone={setAt ? 'success' : 'info'}>{t(setAt ? 'set' : 'notSet')}</Badge>}
    />
  );
}

export const generateMetadata = (): Promise<Metadata> => titled('sync.title');

export default async function SyncPage(): Promise<ReactNode> {
  const session = await requireSession(ACCOUNT_LEVEL);
  const t = await getTranslations('sync');
  const { keyServer, challengeApi } = settings();
  return (
    <Messages only={['sync']}>
      <Heading title={t('title')}>{t(keyServer || challengeApi ? 'lead' : 'off')}</Heading>
      {keyServer && <SyncDevices owner={session.person} />}
      {challengeApi && !hasAccount(session) && <NeedsPassword returnTo="/account/sync" />}
      {challengeApi && hasAccount(session) && (
        <>
          <AppTokens session={session} />
          <Passphrase accountId={session.person.accountId} />
        </>
      )}
    </Messages>
  );
}
