import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { asWritten } from '@/lib/people/identities/as-written';
import { isolate } from '@/lib/platform/i18n/isolate';
import { type Flow, flowPageUrl } from '@/lib/signin/flows';
import { DeadEnd } from './dead-end';

/** The app is for groups that this address is not in. Their names are the administrators' business. */
export async function NotAdmitted({ flow, email }: { flow: Flow; email: string }): Promise<ReactNode> {
  const t = await getTranslations('apps.notAdmitted');
  const app = isolate(flow.client.name);
  return (
    <DeadEnd title={t('title', { app })} lead={t('lead', { app, email: asWritten(email) })} flow={flow} answersApp>
      <LinkButton variant="primary" href={`${flowPageUrl(flow)}&switch=1`}>
        {t('switch')}
      </LinkButton>
    </DeadEnd>
  );
}
