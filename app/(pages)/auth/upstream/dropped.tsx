import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import type { DroppedGroups } from '@/lib/people/upstreams/schema';

/** The groups of a provider that someone did not get, and why. */
export async function Dropped({ dropped }: { dropped: DroppedGroups }): Promise<ReactNode> {
  const t = await getTranslations('upstream.dropped');
  const { count, groups, withheld } = dropped;
  return (
    <>
      {withheld && <p>{t('withheld')}</p>}
      {(['bad_name', 'too_many'] as const).map((reason) => {
        const names = groups.filter((group) => group.reason === reason).map(({ name }) => name);
        return (
          names.length > 0 && (
            <p key={reason}>
              {t(reason)} <bdi translate="no">{names.join(' · ')}</bdi>
            </p>
          )
        );
      })}
      {count > groups.length && <p>{t('more', { count: count - groups.length })}</p>}
    </>
  );
}
