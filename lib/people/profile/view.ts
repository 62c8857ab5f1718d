import { z } from 'zod';
import { avatarUrl } from '@/lib/people/identities/person';
import { DIGEST_FREQUENCIES, MFA_METHODS } from '@/lib/people/identities/schema';
import type { Session } from '@/lib/people/sessions';

export const identityView = z.object({
  id: z.uuid(),
  account_id: z.uuid().nullable(),
  has_account: z.boolean(),
  display_name: z.string(),
  notifications: z.enum(DIGEST_FREQUENCIES),
  avatar_url: z.url().nullable(),
  pubkey: z.string().nullable(),
  non_identified_pubkey: z.string().nullable(),
  identifier_value: z.string(),
  identifier_kind: z.literal('email'),
  mfa_method: z.enum(MFA_METHODS),
  locale: z.string().nullable(),
});

export function viewIdentity({ person, level }: Session): z.infer<typeof identityView> {
  return {
    id: person.id,
    account_id: level >= 2 ? person.accountId : null,
    has_account: person.accountId !== null,
    display_name: person.displayName,
    notifications: person.notifications,
    avatar_url: avatarUrl(person),
    pubkey: person.pubkey,
    non_identified_pubkey: person.nonIdentifiedPubkey,
    identifier_value: person.email,
    identifier_kind: 'email',
    mfa_method: person.mfaMethod,
    locale: person.locale,
  };
}
