import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ConfirmChange } from '@/app/ui/change-button';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { type AccountSession, SENSITIVE, shortfall } from '@/lib/people/sessions/guards';
import { settings } from '@/lib/platform/config';
import { isolate } from '@/lib/platform/i18n/isolate';
import { listAppTokens } from '@/lib/sync/challenge/app-tokens';
import { Facts } from '../facts';
import { NewAppToken } from './new-app-token';

export async function AppTokens({ session }: { session: AccountSession }): Promise<ReactNode> {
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
