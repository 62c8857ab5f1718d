import { z } from 'zod';
import { findPerson } from '@/lib/people/identities/person';
import { notify } from '@/lib/people/notifications/announce';
import type { Sender } from '@/lib/people/notifications/schema';
import { isOwnType } from '@/lib/people/notifications/text';
import type { Actor } from '@/lib/people/roles/actor';
import { MINUTE } from '@/lib/platform/config/time';
import { ApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';
import { type Limit, spend } from '@/lib/platform/limits';
import { findClient, isWebUri } from '@/lib/signin/clients';
import { isAppOrigin } from '@/lib/signin/clients/origins';
import type { Client } from '@/lib/signin/clients/schema';
import { isStorable, MOST_DEPTH } from './storable';

export const NOTIFICATION_BYTES = 8 * 1024;
const PER_PERSON: Limit = { name: 'service-notification', max: 120, seconds: MINUTE };

export const serviceNotification = z.strictObject({
  identity_id: uuid,
  type: z
    .string()
    .max(100)
    .regex(/^[a-z][a-z0-9_]*(\.[a-z][a-z0-9_]*)+$/, 'must be a dotted name such as member.kick')
    // Otherwise a service could tell someone, in Keyward's own words, that their password was reset.
    .refine((type) => !isOwnType(type), "must not begin like Keyward's own"),
  details: z
    .record(z.string(), z.unknown())
    .refine((details) => isStorable(details), `must be valid text without NUL, at most ${MOST_DEPTH} levels deep`)
    .nullish(),
});

/** Keyward lends its name to a link, so that may lead only to the app itself. */
function senderOf(client: Client, link: unknown): Sender {
  const url = typeof link === 'string' && isWebUri(link) ? URL.parse(link) : null;
  const isOwn =
    url &&
    !url.username &&
    !url.password &&
    (isAppOrigin(client, url.origin) || url.origin === URL.parse(client.homeUri ?? '')?.origin);
  return { client_id: client.id, name: client.name, ...(isOwn && { url: url.href }) };
}

export async function postNotification(input: z.infer<typeof serviceNotification>, sender: Actor): Promise<void> {
  if (!(await findPerson(input.identity_id))?.provedAt) {
    throw new ApiError('not_found', 'body', 'There is no such identity.', { identity_id: 'not_found' });
  }
  await spend([PER_PERSON, `${sender.name}:${input.identity_id}`]);
  const client = await findClient(sender.clientId ?? '');
  const details = input.details ?? undefined;
  await notify(input.identity_id, input.type, { details, sender: client && senderOf(client, details?.url) });
}
