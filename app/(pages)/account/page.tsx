import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Section } from '@/app/ui/section';
import { PhoneMenu } from '@/app/ui/shell';
import { asWritten } from '@/lib/people/identities/as-written';
import { avatarUrl } from '@/lib/people/identities/person';
import { locales } from '@/lib/platform/i18n/locales';
import { requireSession } from '../session';
import { titled } from '../title';
import styles from './account.module.css';
import { YourApps } from './apps/your-apps';
import { AvatarPicker } from './avatar-picker';
import { accountLinks } from './links';
import { NameForm } from './name-form';
import { CheckboxSetting, SelectSetting } from './setting';
import { ToDo } from './to-do';

export const generateMetadata = (): Promise<Metadata> => titled('account.nav.profile');

/** A language's name in that language, so that someone lost in the wrong one finds theirs. */
function ownName(locale: string): string {
  const name = new Intl.DisplayNames(locale, { type: 'language' }).of(locale) ?? locale;
  return name.replace(/^./, (first) => first.toUpperCase());
}

export default async function AccountPage(): Promise<ReactNode> {
  const session = await requireSession();
  const { person } = session;
  const t = await getTranslations('account');
  const path = `/identities/${person.id}` as const;
  return (
    <>
      <Heading title={t('title')} />
      <ToDo session={session} />
      <PhoneMenu label={t('title')} links={await accountLinks(person)} />
      <header className={styles.part}>
        <h2>{t('nav.profile')}</h2>
        <p className="muted">{t('profile.lead', { address: asWritten(person.email) })}</p>
      </header>
      <Section title={t('profile.you')}>
        <AvatarPicker path={`${path}/avatar`} name={person.displayName} src={avatarUrl(person)} />
        <NameForm path={path} name={person.displayName} />
      </Section>
      <Section
        title={t('profile.public')}
        lead={t('profile.publicLead')}
        aside={<LinkButton href={`/profile/${person.id}`}>{t('profile.view')}</LinkButton>}
      >
        <CheckboxSetting
          path={`${path}/profile/config`}
          name="email"
          label={t('profile.showAddress')}
          value={person.emailPublic}
        />
      </Section>
      <Section title={t('profile.language')}>
        <SelectSetting
          path={path}
          name="locale"
          label={t('profile.languageLabel')}
          value={person.locale ?? ''}
          options={[
            ['', t('profile.browserLanguage')],
            ...locales().map((tag): [string, string] => [tag, ownName(tag)]),
          ]}
        />
      </Section>
      <YourApps person={person} />
    </>
  );
}
