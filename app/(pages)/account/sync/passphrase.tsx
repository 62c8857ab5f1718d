import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Badge } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { findChallenge } from '@/lib/sync/challenge/sessions';

export async function Passphrase({ accountId }: { accountId: string }): Promise<ReactNode> {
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
