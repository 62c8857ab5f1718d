import { z } from 'zod';
import { emailAddress } from '@/lib/people/identities/email';
import { anyGroupName, MOST_GROUPS } from '@/lib/people/identities/groups';
import { MFA_METHODS } from '@/lib/people/identities/schema';
import { idParam, line, uuid } from '@/lib/platform/http/fields';
import { localeTag } from '@/lib/platform/i18n/locales';

export const STATUSES = ['active', 'invited', 'disabled'] as const;

export const pageSize = z.coerce.number().int().min(1).max(500).default(50);

const groups = z
  .array(anyGroupName)
  .max(MOST_GROUPS)
  .overwrite((names) => [...new Set(names)].sort());

export const peopleQuery = z.object({
  search: line(254).optional(),
  group: anyGroupName.optional(),
  status: z.enum(STATUSES).optional(),
  administrator: z.stringbool().optional(),
  /** The `next` of the page before. */
  after: line(254).optional(),
  limit: pageSize,
});
export type PeopleQuery = z.infer<typeof peopleQuery>;

export const invitation = z.strictObject({
  email: emailAddress,
  groups: groups.optional(),
  locale: localeTag.optional(),
});
export type Invitation = z.infer<typeof invitation>;

export const personChange = z
  .strictObject({
    groups: groups.describe('Replaces the whole list.'),
    add_groups: groups,
    remove_groups: groups,
    administrator: z.boolean(),
    disabled: z.boolean(),
  })
  .partial();
export type PersonChange = z.infer<typeof personChange>;

export const vaultParams = idParam.extend({ vault_id: uuid });

export const personView = z.object({
  id: z.uuid(),
  email: z.string(),
  display_name: z.string(),
  account_id: z.uuid().nullable(),
  status: z.enum(STATUSES),
  administrator: z.boolean(),
  groups: z.array(z.string()),
  /** What this address is asked for when it signs in. */
  mfa_method: z.enum(MFA_METHODS),
  created_at: z.iso.datetime(),
});
export type PersonView = z.infer<typeof personView>;

export const peoplePage = z.object({ people: z.array(personView), next: z.string().nullable() });
export type PeoplePage = z.infer<typeof peoplePage>;

const retainedVaultView = z.object({
  id: z.uuid(),
  reason: z.enum(['overwritten', 'recovered', 'deleted']),
  created_at: z.iso.datetime(),
  erase_at: z.iso.datetime(),
});
export type RetainedVaultView = z.infer<typeof retainedVaultView>;

export const personDetails = personView.extend({
  invitation_sent: z.boolean().describe('The audit log has an invitation to them. An import need not send one.'),
  has_password: z.boolean(),
  upstream: z.string().nullable().describe('The id of the other provider that they sign in through'),
  dropped_groups: z
    .array(
      z.object({
        provider: z.string(),
        count: z.int(),
        groups: z.array(z.object({ name: z.string(), reason: z.enum(['too_many', 'bad_name']) })),
        withheld: z.boolean().describe('The provider said that there are groups, and sent none'),
      }),
    )
    .describe('What other providers gave at the last sign-in, and the person did not get. Each lists the first 100'),
  other_addresses: z.array(z.object({ id: z.uuid(), email: z.string() })),
  /** Those that sign in without the second factor that another address of the account has turned on. */
  unguarded_addresses: z.array(z.string()),
  factors: z.array(z.enum(['totp', 'webauthn'])),
  sessions: z.int(),
  apps_holding_keys: z.array(z.string()),
  retained_vaults: z.array(retainedVaultView),
});
export type PersonDetails = z.infer<typeof personDetails>;

export const groupView = z.object({ name: z.string(), members: z.int() });
export type GroupView = z.infer<typeof groupView>;
