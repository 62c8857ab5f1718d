import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { listAccess } from '@/lib/lifecycle/access/list';
import { viewWaysIn } from '@/lib/lifecycle/new-keys/strike';
import { credentialDescriptors } from '@/lib/people/factors/webauthn';
import { asWritten } from '@/lib/people/identities/as-written';
import { livesOnPasskey } from '@/lib/people/identities/person';
import { ACCOUNT_LEVEL, hasAccount, SENSITIVE } from '@/lib/people/sessions/guards';
import { listKeyWraps } from '@/lib/vault-storage/wraps';
import { type PageProps, queryOf } from '../../../query';
import { requireSession } from '../../../session';
import { titled } from '../../../title';
import { deviceNamer } from '../../security/device-name';
import { ReplaceKeys } from './replace-keys';

export const generateMetadata = (): Promise<Metadata> => titled('keys.replace.title');

export default async function ReplaceKeysPage(props: PageProps): Promise<ReactNode> {
  const isDone = 'done' in (await queryOf(props));
  // Opening the vault is this page's first step.
  const session = await requireSession(isDone ? ACCOUNT_LEVEL : { ...SENSITIVE, unlocked: false });
  if (!hasAccount(session)) redirect('/account/keys');
  const { accountId, email, hasPassword } = session.person;
  const [t, nameOf, ways, access, passkeys, wraps] = await Promise.all([
    getTranslations(),
    deviceNamer(),
    viewWaysIn(session),
    listAccess(session),
    credentialDescriptors(session.person),
    listKeyWraps(accountId),
  ]);
  const devices = access
    .filter(({ id }) => id !== session.id)
    .map((device) => ({
      id: device.id,
      name: device.name ?? nameOf(device) ?? t('account.devices.unknown'),
      kind: device.kind === 'session' ? null : t(`account.devices.kinds.${device.kind}`),
      address: device.ip_address,
      addedAt: device.created_at ?? device.last_used_at,
    }));
  return (
    <Messages only={['keys', 'vault', 'factors']}>
      <ReplaceKeys
        holder={{ accountId, email: asWritten(email) }}
        needsFactor={livesOnPasskey(session.person) && session.person.factors.required !== 'disabled'}
        passkeys={passkeys.map(({ id }) => id)}
        signedInAt={session.authenticatedAt.toISOString()}
        {...{ hasPassword, ways, devices, wraps, isDone }}
      />
    </Messages>
  );
}
