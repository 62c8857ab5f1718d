import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Row } from '@/app/ui/section';
import type { Client } from '@/lib/clients/schema';
import { SCOPES, type Scope } from '@/lib/consent/scopes';
import type { Person } from '@/lib/identities/person';

interface PermissionsProps {
  client: Client;
  scopes: Scope[];
  person: Person;
}

/** What the app would get, with the very values where there are any. */
export async function Permissions({ client, scopes, person }: PermissionsProps): Promise<ReactNode> {
  const t = await getTranslations('login.consent');
  const read = (uri: string | null, label: string): ReactNode =>
    uri && (
      <a href={uri} target="_blank" rel="noreferrer">
        {label}
      </a>
    );
  const details: Partial<Record<Scope, ReactNode>> = {
    email: person.email,
    profile: person.displayName,
    groups: person.groups.join(', '),
    app_key: t('keyPurpose'),
    tos: read(client.tosUri, t('readTerms')),
    privacy_policy: read(client.policyUri, t('readPolicy')),
  };
  // Recognising the person goes without saying, once the app learns who they are.
  const shown = SCOPES.filter((scope) => scopes.includes(scope) && (scope !== 'openid' || !scopes.includes('email')));
  return (
    <ul className="rows">
      {shown.map((scope) => (
        <Row key={scope} title={t(`scopes.${scope}`)} detail={details[scope]} />
      ))}
    </ul>
  );
}
