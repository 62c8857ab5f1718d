import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { badgeOf } from '@/lib/signin/clients';
import { type Flow, flowPageUrl } from '@/lib/signin/flows';

/** The app is for groups that this address is not in. Their names are the administrators' business. */
export async function NotAdmitted({ flow, email }: { flow: Flow; email: string }): Promise<ReactNode> {
  const t = await getTranslations();
  const app = flow.client.name;
  return (
    <Screen app={badgeOf(flow.client)}>
      <Heading title={t('apps.notAdmitted.title', { app })}>{t('apps.notAdmitted.lead', { app, email })}</Heading>
      <div className="stack">
        <LinkButton variant="primary" href={`${flowPageUrl(flow)}&switch=1`}>
          {t('apps.notAdmitted.switch')}
        </LinkButton>
        <LinkButton href={flow.interaction.returnTo}>
          {flow.params.redirect_uri ? t('login.backTo', { app }) : t('common.cancel')}
        </LinkButton>
      </div>
    </Screen>
  );
}
