import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Badge } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { listDevices } from '@/lib/accounts/devices';
import type { Session } from '@/lib/sessions';
import { ChangeButton, ConfirmChange } from '../change-button';
import { Facts } from '../facts';
import { deviceNamer } from './device-name';

const MOST_SHOWN = 50;

export async function Devices({ session }: { session: Session }): Promise<ReactNode> {
  const t = await getTranslations('account.devices');
  const nameOf = await deviceNamer();
  const devices = await listDevices(session);
  const others = devices.length - 1;
  const signOutOthers = others > 0 && (
    <ConfirmChange
      method="DELETE"
      path="/sessions"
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
            title={nameOf(device) ?? t('unknown')}
            detail={
              <Facts>
                {device.current
                  ? t('activeNow')
                  : t.rich('lastUsed', { when: () => <Ago date={device.last_used_at} /> })}
                {device.ip_address}
              </Facts>
            }
          >
            {device.current ? (
              <Badge tone="success">{t('current')}</Badge>
            ) : (
              <ChangeButton method="DELETE" path={`/sessions/${device.id}`} label={t('signOut')} />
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
