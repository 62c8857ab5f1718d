import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { obstacleFor } from '@/lib/people/roles/administrators';
import { publicUrl } from '@/lib/platform/config';
import { requireSession } from '../../session';
import { titled } from '../../title';

export const generateMetadata = (): Promise<Metadata> => titled('admin.title');

export default async function AccessPage(): Promise<ReactNode> {
  const { person } = await requireSession();
  const obstacle = (await obstacleFor(person)) ?? redirect(publicUrl('/admin'));
  const t = await getTranslations('admin.access');
  return (
    <Screen>
      <Heading title={t(`${obstacle}.title`)}>{t(`${obstacle}.lead`, { email: person.email })}</Heading>
      {obstacle === 'role' && <code className="secret">keyward admin add {person.id}</code>}
      <LinkButton variant="primary" href={obstacle === 'role' ? '/account' : '/account/two-step'}>
        {t(`${obstacle}.action`)}
      </LinkButton>
    </Screen>
  );
}
