import { z } from 'zod';
import { findPerson } from '@/lib/people/identities/person';
import { notify } from '@/lib/people/notifications/announce';
import type { Actor } from '@/lib/people/roles/actor';
import { MINUTE } from '@/lib/platform/config/time';
import { ApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';
import { catalogues } from '@/lib/platform/i18n';
import { type Limit, spend } from '@/lib/platform/limits';

export const NOTIFICATION_BYTES = 8 * 1024;
const MOST_DEPTH = 8;
const PER_PERSON: Limit = { name: 'service-notification', max: 120, seconds: MINUTE };

/** PostgreSQL's jsonb takes neither NUL nor half a surrogate pair. */
function isStorable(value: unknown, depth = 0): boolean {
  if (typeof value === 'string') return value.isWellFormed() && !value.includes('\0');
  if (typeof value !== 'object' || value === null) return true;
  return (
    depth < MOST_DEPTH && Object.entries(value).every((entry) => entry.every((part) => isStorable(part, depth + 1)))
  );
}

export const serviceNotification = z.strictObject({
  identity_id: uuid,
  type: z
    .string()
    .max(100)
    .regex(/^[a-z][a-z0-9_]*(\.[a-z][a-z0-9_]*)+$/, 'must be a dotted name such as member.kick')
    // Otherwise a service could tell someone, in Keyward's own words, that their password was reset.
    .refine((type) => !Object.hasOwn(catalogues.en, type.split('.')[0] ?? ''), "must not begin like Keyward's own"),
  details: z
    .record(z.string(), z.unknown())
    .refine((details) => isStorable(details), `must be valid text without NUL, at most ${MOST_DEPTH} levels deep`)
    .nullish(),
});

export async function postNotification(input: z.infer<typeof serviceNotification>, sender: Actor): Promise<void> {
  if (!(await findPerson(input.identity_id))?.provedAt) {
    throw new ApiError('not_found', 'body', 'There is no such identity.', { identity_id: 'not_found' });
  }
  await spend([PER_PERSON, `${sender.name}:${input.identity_id}`]);
  await notify(input.identity_id, input.type, { details: input.details ?? undefined });
}
