import type { Metadata } from 'next';
import { notFound } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import { cache, type ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { uuid } from '@/lib/platform/http/fields';
import { findProfile, type Profile } from '@/lib/signin/profile';
import { currentSession } from '../../session';
import styles from './profile.module.css';

interface ProfileProps {
  params: Promise<{ id: string }>;
}

const requireProfile = cache(async (typedId: string): Promise<Profile> => {
  const id = uuid.safeParse(typedId).data;
  return (id && (await findProfile(id))) || notFound();
});

export async function generateMetadata({ params }: ProfileProps): Promise<Metadata> {
  return { title: (await requireProfile((await params).id)).display_name };
}

export default async function PublicProfilePage({ params }: ProfileProps): Promise<ReactNode> {
  const { id, display_name: name, avatar_url, identifier_value: address } = await requireProfile((await params).id);
  const t = await getTranslations('account.publicProfile');
  const own = (await currentSession())?.identityId === id;
  return (
    <Screen>
      <div className={styles.profile}>
        <Avatar name={name} src={avatar_url} size="large" />
        <h1 dir="auto">{name}</h1>
        {address && <a href={`mailto:${address.split('@').map(encodeURIComponent).join('@')}`}>{address}</a>}
        <p className="muted small">{t('selfChosen')}</p>
      </div>
      {own && <LinkButton href="/account">{t('edit')}</LinkButton>}
    </Screen>
  );
}
