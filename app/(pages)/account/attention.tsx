import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/app/ui/change-button';
import { lacksSecondWay } from '@/lib/keys/wraps';
import { unguardedPeers } from '@/lib/people/factors/method';
import { asWritten } from '@/lib/people/identities/as-written';
import type { Session } from '@/lib/people/sessions';
import { OnOtherPages } from './on-other-pages';

/** What leaves the account open to a thief, or its keys to a forgotten password. */
export async function Attention({ session: { person, level } }: { session: Session }): Promise<ReactNode> {
  const { accountId, factors } = person;
  if (!accountId || level < 2) return null;
  const [t, format] = await Promise.all([getTranslations('account.attention'), getFormatter()]);
  const [unguarded, passwordOnly] = await Promise.all([unguardedPeers(person), lacksSecondWay(accountId)]);
  return (
    <>
      {unguarded.length > 0 && (
        <div className="notice tone-warning stack">
          <p>{t('unguarded', { addresses: format.list(unguarded.map(({ email }) => asWritten(email))) })}</p>
          <div className="actions">
            <ChangeButton
              call={['PUT', `/accounts/${accountId}/mfa-method`, { mfa_method: factors.required }]}
              label={t('guardAll')}
            />
          </div>
        </div>
      )}
      {passwordOnly && (
        <OnOtherPages>
          <p className="notice tone-warning">
            {t.rich(person.hasPassword ? 'passwordOnly' : 'browsersOnly', {
              keys: (text) => <a href="/account/keys">{text}</a>,
            })}
          </p>
        </OnOtherPages>
      )}
    </>
  );
}
