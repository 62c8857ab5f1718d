import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Messages } from '@/app/ui/messages';
import { listWaysIn } from '@/lib/lifecycle/ways-in/table';
import { countBackupCodes } from '@/lib/people/factors/backup-codes';
import { listCredentials } from '@/lib/people/factors/credentials';
import { asWritten } from '@/lib/people/identities/as-written';
import { livesOnPasskey } from '@/lib/people/identities/person';
import { OWN_LEVEL } from '@/lib/people/sessions/guards';
import { listKeyWraps } from '@/lib/vault-storage/wraps';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { NeedsPassword } from '../needs-password';
import { Authenticator } from './authenticator';
import { BackupCodes } from './backup-codes';
import type { Factors } from './factors';
import { Method } from './method';
import { Passkeys } from './passkeys';

export const generateMetadata = (): Promise<Metadata> => titled('factors.title');

export default async function TwoStepPage(): Promise<ReactNode> {
  const { person } = await requireSession(OWN_LEVEL);
  const { id: identityId, accountId, email, mfaMethod: method, factors: usable } = person;
  const t = await getTranslations('factors');
  const heading = <Heading title={t('title')}>{t('lead')}</Heading>;
  if (!accountId) {
    return (
      <>
        {heading}
        <NeedsPassword returnTo="/account/two-step" />
      </>
    );
  }

  const [apps, credentials, wraps, codesLeft] = await Promise.all([
    listWaysIn(person, ['totp']),
    listCredentials(person),
    listKeyWraps(accountId),
    countBackupCodes(person),
  ]);
  const passkeys = credentials.map((credential) => ({
    ...credential,
    unlocks: wraps.some(({ credential_id }) => credential_id === credential.id),
  }));
  const factors: Factors = {
    identityId,
    accountId,
    email: asWritten(email),
    method,
    usable,
    livesOnPasskey: livesOnPasskey(person),
    authenticators: apps.map(({ key, name }) => ({ identityId: key, email: asWritten(name) })),
    passkeys,
    codesLeft,
  };
  return (
    <Messages only={['factors', 'vault']}>
      {heading}
      <Method {...factors} />
      <Passkeys {...factors} />
      <Authenticator {...factors} />
      {(usable.totp || (passkeys.length > 0 && !factors.livesOnPasskey)) && <BackupCodes {...factors} />}
    </Messages>
  );
}
