import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ConfirmChange, type ConfirmChangeProps } from '@/app/ui/change-button';
import { Notice } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import type { PersonDetails } from '@/lib/admin/people/wire';
import type { Catalogue } from '@/lib/platform/i18n';
import { isolate } from '@/lib/platform/i18n/isolate';

type Control = Pick<ConfirmChangeProps, 'call' | 'next' | 'harmless' | 'done'> & {
  name: keyof Catalogue['admin']['controls'];
  warning?: string | false;
};

/** A control that turns into another keeps its row, and with it the focus. */
const KEYS: Partial<Record<Control['name'], string>> = { firstInvite: 'invite', demote: 'promote', enable: 'disable' };

/** What can be done to a person. Administrators are not offered what would lock themselves out. */
export async function Controls({ person, own }: { person: PersonDetails; own: boolean }): Promise<ReactNode> {
  const [t, format] = await Promise.all([getTranslations('admin'), getFormatter()]);
  const { email, status, administrator, apps_holding_keys: apps } = person;
  const path = `/admin/api/people/${person.id}` as const;
  const disabled = status === 'disabled';
  const controls: (Control | false)[] = [
    status === 'invited' && {
      name: person.invitation_sent ? 'invite' : 'firstInvite',
      call: ['POST', '/admin/api/people', { email }],
      harmless: true,
      done: t('person.sent'),
    },
    status === 'active' && { name: 'signOut', call: ['DELETE', `${path}/sessions`] },
    status === 'active' && { name: 'limits', call: ['DELETE', `${path}/limits`], harmless: true },
    !own && person.factors.length > 0 && { name: 'factors', call: ['DELETE', `${path}/factors`] },
    !administrator && { name: 'promote', call: ['PATCH', path, { administrator: true }], harmless: true },
    !own && administrator && { name: 'demote', call: ['PATCH', path, { administrator: false }] },
    !own && {
      name: disabled ? 'enable' : 'disable',
      call: ['PATCH', path, { disabled: !disabled }],
      harmless: disabled,
    },
    !own && {
      name: 'delete',
      call: ['DELETE', path],
      next: '/admin/people',
      warning: apps.length > 0 && t('person.keysLost', { apps: format.list(apps.map(isolate)) }),
    },
  ];
  const addresses = format.list([email, ...person.other_addresses.map((other) => other.email)]);
  const values = { email, addresses, sessions: person.sessions };
  return (
    <Section title={t('person.access')}>
      <ul className="rows">
        {controls
          .filter((control) => control !== false)
          .map(({ name, warning, ...action }) => (
            <Row
              key={KEYS[name] ?? name}
              title={t(`controls.${name}.title`)}
              detail={t(`controls.${name}.lead`, values)}
            >
              <ConfirmChange
                label={t(`controls.${name}.action`)}
                title={t(`controls.${name}.question`, values)}
                {...action}
              >
                <p>{t(`controls.${name}.detail`, values)}</p>
                <Notice tone="warning">{warning}</Notice>
              </ConfirmChange>
            </Row>
          ))}
      </ul>
    </Section>
  );
}
