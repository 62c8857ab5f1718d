import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Notice } from '@/app/ui/notice';
import { Row } from '@/app/ui/section';
import { asWritten } from '@/lib/people/identities/as-written';
import type { Person } from '@/lib/people/identities/person';
import { isolate } from '@/lib/platform/i18n/isolate';
import { customClaims } from '@/lib/signin/clients/claims';
import type { Client } from '@/lib/signin/clients/schema';
import { SCOPES, type Scope } from '@/lib/signin/consent/scopes';
import type { Delivery } from '@/lib/signin/delivery';
import { ClaimList } from '../../../claim-list';

interface PermissionsProps {
  client: Client;
  scopes: Scope[];
  person: Person;
  delivery?: Delivery;
}

/** What the app would get, with the very values where there are any. */
export async function Permissions({ client, scopes, person, delivery }: PermissionsProps): Promise<ReactNode> {
  const t = await getTranslations('login.consent');
  const apps = await getTranslations('apps');
  const claims = customClaims(client.claims, person);
  const format = await getFormatter();
  const { origin = '', earlierOrigins = [], anyProgram } = delivery ?? {};
  const [app, sharedWith] = [isolate(client.name), delivery?.sharedWith.map(isolate) ?? []];
  const read = (uri: string | null, label: string): ReactNode =>
    uri && (
      <a href={uri} target="_blank" rel="noreferrer">
        {label}
      </a>
    );
  const details: Partial<Record<Scope, ReactNode>> = {
    email: asWritten(person.email),
    profile: person.displayName,
    groups: person.groups.map(isolate).join(', '),
    app_key: t(sharedWith.length > 0 ? 'sharedKeyPurpose' : 'keyPurpose', { origin }),
    sharing: t('sharingPurpose', { apps: format.list([app, ...sharedWith], { type: 'disjunction' }) }),
    tos: read(client.tosUri, t('readTerms')),
    privacy_policy: read(client.policyUri, t('readPolicy')),
  };
  // Recognising the person goes without saying, once the app learns who they are.
  const shown = SCOPES.filter((scope) => scopes.includes(scope) && (scope !== 'openid' || !scopes.includes('email')));
  const titleOf = (scope: Scope): string =>
    scope === 'app_key' && sharedWith.length > 0
      ? t('sharedKey', { apps: format.list(sharedWith) })
      : t(`scopes.${scope}`);
  return (
    <>
      <ul className="rows">
        {shown.map((scope) => (
          <Row key={scope} title={titleOf(scope)} detail={details[scope]} />
        ))}
        {Object.keys(claims).length > 0 && <Row title={apps('claims')} detail={<ClaimList claims={claims} />} />}
      </ul>
      {earlierOrigins.length > 0 && (
        <Notice tone="warning">
          {t('furtherPlace', { origin, earlier: format.list(earlierOrigins.filter(Boolean)) })}
        </Notice>
      )}
      {anyProgram && <Notice tone="warning">{t('anyProgram', { app })}</Notice>}
    </>
  );
}
