import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Row, Section } from '@/app/ui/section';
import { listUpstreams } from '@/lib/signin/upstream/providers';

export async function Upstreams(): Promise<ReactNode> {
  const [t, format, upstreams] = await Promise.all([
    getTranslations('upstream.admin'),
    getFormatter(),
    listUpstreams(),
  ]);
  if (upstreams.length === 0) return null;
  return (
    <Section title={t('title')} lead={t('lead')}>
      <ul className="rows">
        {upstreams.map(({ id, name, issuer, domains }) => (
          <Row
            key={id}
            title={name}
            detail={
              <>
                <p>{issuer}</p>
                {domains.length > 0 && <p>{t('domains', { domains: format.list(domains) })}</p>}
              </>
            }
          />
        ))}
      </ul>
    </Section>
  );
}
