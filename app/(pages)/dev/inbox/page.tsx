import type { Metadata } from 'next';
import { notFound } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Brand } from '@/app/ui/brand';
import { CopyButton } from '@/app/ui/copy-button';
import { Heading } from '@/app/ui/heading';
import { Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { settings } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import { readInbox } from '@/lib/platform/mail/queue';
import { titled } from '../../title';
import { KeepFresh } from './keep-fresh';

export const generateMetadata = (): Promise<Metadata> => titled('demo.inbox.title');

export default async function InboxPage(): Promise<ReactNode> {
  if (!currentRequest()?.local || settings().smtpUrl) notFound();
  const t = await getTranslations('demo.inbox');
  const messages = await readInbox();
  return (
    <main className="column stack">
      <Brand />
      <Heading title={t('title')}>{t('lead')}</Heading>
      {messages.length === 0 && <p className="card muted">{t('empty')}</p>}
      {messages.map(({ id, createdAt, mail }) => (
        <Section
          key={id}
          title={mail.subject}
          lead={
            <>
              {mail.to} · <Ago date={createdAt} />
            </>
          }
          aside={mail.code && <CopyButton text={mail.code} />}
        >
          <p>{mail.paragraphs.join(' ')}</p>
          {mail.code && <code className="secret">{mail.code}</code>}
          {mail.action && <a href={mail.action.url}>{mail.action.label}</a>}
        </Section>
      ))}
      <KeepFresh />
    </main>
  );
}
