import { getLocale, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { listActivity } from '@/lib/lifecycle/export/activity';
import type { Owner } from '@/lib/people/identities/person';
import { wordingOf } from '@/lib/people/notifications/text';
import { describeAgent } from '@/lib/people/sessions/agent';
import { isolate } from '@/lib/platform/i18n/isolate';
import { Facts } from '../facts';
import { deviceNamer } from './device-name';

const MOST_SHOWN = 15;

export async function Activity({ owner }: { owner: Owner }): Promise<ReactNode> {
  const t = await getTranslations('account.activity');
  const locale = await getLocale();
  const nameOf = await deviceNamer();
  const events = await listActivity(owner, MOST_SHOWN);
  return (
    <Section title={t('title')} lead={t(events.length > 0 ? 'lead' : 'none')}>
      <ul className="rows">
        {events.map((event) => (
          <Row
            key={event.id}
            title={wordingOf(locale, event.type, event.details).title}
            detail={
              <Facts>
                <Ago date={event.created_at} />
                {event.app_name && isolate(event.app_name)}
                {event.by_administrator && t('byAdministrator')}
                {nameOf(describeAgent(event.user_agent))}
                {event.ip_address}
              </Facts>
            }
          />
        ))}
      </ul>
    </Section>
  );
}
