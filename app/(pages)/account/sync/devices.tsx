import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ConfirmChange } from '@/app/ui/change-button';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import type { Owner } from '@/lib/people/identities/person';
import { settings } from '@/lib/platform/config';
import { isolate } from '@/lib/platform/i18n/isolate';
import { listSyncAccounts } from '@/lib/sync/key-server/owner';
import { Facts } from '../facts';

export async function SyncDevices({ owner }: { owner: Owner }): Promise<ReactNode> {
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
                  {accounts.length > 1 && email}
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
