import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Section } from '@/app/ui/section';
import { ACCOUNT_LEVEL, hasAccount } from '@/lib/people/sessions/guards';
import { requireSession } from '../../../session';
import { titled } from '../../../title';

export const generateMetadata = (): Promise<Metadata> => titled('keys.theft.title');

export default async function TheftPage(): Promise<ReactNode> {
  const session = await requireSession(ACCOUNT_LEVEL);
  const t = await getTranslations('keys.theft');
  const step = (
    number: number,
    name: 'mailbox' | 'replace' | 'signOut' | 'twoStep' | 'data',
    aside?: ReactNode,
  ): ReactNode => <Section title={`${number}. ${t(`${name}.title`)}`} lead={t(`${name}.lead`)} aside={aside} />;
  return (
    <>
      <Heading title={t('title')}>{t('lead')}</Heading>
      {step(1, 'mailbox')}
      {hasAccount(session)
        ? step(
            2,
            'replace',
            <LinkButton variant="primary" href="/account/keys/replace">
              {t('replace.action')}
            </LinkButton>,
          )
        : step(2, 'signOut', <ChangeButton call={['DELETE', '/sessions']} label={t('signOut.action')} />)}
      {step(3, 'twoStep', <LinkButton href="/account/two-step">{t('twoStep.action')}</LinkButton>)}
      {hasAccount(session) && step(4, 'data', <LinkButton href="/account/keys">{t('data.action')}</LinkButton>)}
    </>
  );
}
