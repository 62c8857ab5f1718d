import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/app/ui/change-button';
import { obstacleToChange, offeredAddresses } from '@/lib/lifecycle/address/change';
import { unguardedPeers } from '@/lib/people/factors/method';
import { brokenInvariants } from '@/lib/people/gate/invariants';
import { asWritten } from '@/lib/people/identities/as-written';
import type { Session } from '@/lib/people/sessions';
import { isolate } from '@/lib/platform/i18n/isolate';
import { lacksSecondWay } from '@/lib/vault-storage/wraps';
import { passkeyWarning } from '../last-way-in';
import { OnOtherPages } from './on-other-pages';

/** The invariants that an earlier release let an account break, and that its owner can see to. */
const MENDABLE = ['disabledTogether', 'secondStepHasFactor', 'passkeyAccountHasSecondStep'] as const;

/** What leaves the account open to a thief, or its keys to a forgotten password. */
export async function Attention({ session }: { session: Session }): Promise<ReactNode> {
  const { person, level } = session;
  const { accountId, factors } = person;
  if (!accountId || level < 2) return null;
  const [t, format] = await Promise.all([getTranslations('account.attention'), getFormatter()]);
  const [unguarded, passwordOnly] = await Promise.all([unguardedPeers(person), lacksSecondWay(accountId)]);
  const [offer] = (await obstacleToChange(person)) ? [] : await offeredAddresses(person);
  const broken = await brokenInvariants(accountId);
  const link = (href: string) => (text: ReactNode) => <a href={href}>{text}</a>;
  const links = { twoStep: link('/account/two-step'), addresses: link('/account/addresses') };
  return (
    <>
      {MENDABLE.filter((name) => broken.includes(name)).map((name) => (
        <p key={name} className="notice tone-warning">
          {t.rich(`broken.${name}`, links)}
        </p>
      ))}
      {offer && (
        <p className="notice tone-warning">
          {t.rich('offeredAddress', {
            ...links,
            provider: isolate(offer.provider),
            address: asWritten(offer.identifier_value),
          })}
        </p>
      )}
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
      {await passkeyWarning(session)}
      {passwordOnly && (
        <OnOtherPages>
          <p className="notice tone-warning">
            {t.rich(person.hasPassword ? 'passwordOnly' : 'browsersOnly', {
              keys: link('/account/keys'),
            })}
          </p>
        </OnOtherPages>
      )}
    </>
  );
}
