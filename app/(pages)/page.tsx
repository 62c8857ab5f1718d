import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { Row } from '@/app/ui/section';
import { publicUrl, settings } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import { currentSession } from './session';

const PROMISES = ['password', 'keys', 'recovery'] as const;

export default async function LandingPage(): Promise<ReactNode> {
  const t = await getTranslations('login.landing');
  const hasDemo = currentRequest()?.local;
  return (
    <Screen>
      <Heading title={t('title')}>{t('lead', { name: settings().name })}</Heading>
      <ul className="rows">
        {PROMISES.map((name) => (
          <Row key={name} title={t(`${name}.title`)} detail={t(`${name}.body`)} />
        ))}
      </ul>
      {/* Absolute, for a visitor who came by another name of this host: cookies and passkeys work on one only. */}
      <div className="stack">
        {hasDemo && (
          <LinkButton variant="primary" href={publicUrl('/demo', { start: '1' })}>
            {t('demo')}
          </LinkButton>
        )}
        <LinkButton variant={hasDemo ? 'secondary' : 'primary'} href={publicUrl('/account')}>
          {t((await currentSession()) ? 'account' : 'signIn')}
        </LinkButton>
      </div>
    </Screen>
  );
}
