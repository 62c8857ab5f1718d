// Who may change an address, and on what proof. The admin API may not: whoever picks the address gets its reset mail.
import { and, eq, isNotNull } from 'drizzle-orm';
import { z } from 'zod';
import { addressProof, checkAddressCode, sendAddressCode, spendAddressCode } from '@/lib/lifecycle/linking/codes';
import { changeAccount, changeOwnAccount } from '@/lib/people/gate';
import { heldUntil, isOnHold } from '@/lib/people/gate/hold';
import { listFormerAddresses } from '@/lib/people/identities/former';
import type { Owner, Person } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { isOpenTo, isUpstreamAddress } from '@/lib/people/profile/register';
import { OPERATOR } from '@/lib/people/roles/actor';
import { isAdministrator } from '@/lib/people/roles/administrators';
import type { Session } from '@/lib/people/sessions';
import { upstreamLinks, upstreams } from '@/lib/people/upstreams/schema';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { addressTaken, isTaken, MOST_FORMER_ADDRESSES, moveAddress } from './move';

export const addressChange = addressProof
  .partial({ code: true })
  .describe('An address that a provider offers needs no code.');

export const offeredAddress = z.object({ identifier_value: z.string(), provider: z.string() });

/** Each is the verdict on `id` in a refusal, and has a sentence on the Addresses page. */
const OBSTACLES = {
  upstream: "This address belongs to an organisation's provider, and is changed there.",
  no_account: 'Only the operator changes the address of someone who has no account.',
  administrator: "Only the operator changes an administrator's address.",
  by_invitation: 'Sign-up is by invitation here, so only the operator changes an address.',
  too_often: `This address was changed ${MOST_FORMER_ADDRESSES} times within 30 days.`,
};

/** What keeps a person from changing their address themselves, to whatever other. */
export async function obstacleToChange(person: Person): Promise<keyof typeof OBSTACLES | undefined> {
  if (person.upstream?.only) return 'upstream';
  if (!person.accountId) return 'no_account';
  if (await isAdministrator(person)) return 'administrator';
  if (settings().signup === 'invite') return 'by_invitation';
  return (await listFormerAddresses(person.id)).length >= MOST_FORMER_ADDRESSES ? 'too_often' : undefined;
}

const hindered = (obstacle: keyof typeof OBSTACLES): ApiError =>
  new ApiError('forbidden', 'path', OBSTACLES[obstacle], { id: obstacle });

/** The checks that bind the operator as well as the person. */
async function checkChange(person: Person, email: string): Promise<void> {
  if (email === person.email)
    throw new ApiError('conflict', 'body', 'This is the present address.', { identifier_value: 'unchanged' });
  if (person.heldUntil && isOnHold(person)) throw heldUntil(person.heldUntil);
  if (person.upstream?.only) throw hindered('upstream');
  if (await isUpstreamAddress(email)) {
    throw new ApiError('forbidden', 'body', "That address belongs to an organisation's provider.", {
      identifier_value: 'upstream',
    });
  }
  if (settings().signup === 'domains' && !isOpenTo(email))
    throw new ApiError('forbidden', 'body', 'That domain is not allowed here.', { identifier_value: 'forbidden' });
  if (await isTaken(person, email)) throw addressTaken();
}

async function checkOwnChange(person: Person, email: string): Promise<void> {
  const obstacle = await obstacleToChange(person);
  if (obstacle) throw hindered(obstacle);
  await checkChange(person, email);
}

async function change(person: Locked<Person>, email: string, actor?: string): Promise<void> {
  if (!(await moveAddress(person, email))) throw addressTaken();
  await announce(person, 'user.change_address', { actor, details: { before: person.email, address: email } });
}

/** What the identity's providers have proved as its address, other than the one that it has here. */
export async function offeredAddresses({ id }: Pick<Owner, 'id'>): Promise<z.infer<typeof offeredAddress>[]> {
  const { offeredEmail, identityId, issuer } = upstreamLinks;
  const offers = await db
    .select({ identifier_value: offeredEmail, provider: upstreams.name })
    .from(upstreamLinks)
    .innerJoin(upstreams, eq(upstreams.issuer, issuer))
    .where(and(eq(identityId, id), isNotNull(offeredEmail)));
  return offeredAddress.array().parse(offers);
}

export const sendChangeCode = (session: Session, email: string): Promise<void> =>
  sendAddressCode(session, 'change', email, () => checkOwnChange(session.person, email));

export async function changeOwnAddress(
  session: Session,
  { identifier_value: email, code }: z.infer<typeof addressChange>,
): Promise<void> {
  // The answer to an earlier call may have been lost.
  if (email === session.person.email) return;
  if (code !== undefined) await checkAddressCode(session, 'change', email, code);
  return changeOwnAccount(session, async ({ person }) => {
    await checkOwnChange(person, email);
    if (code !== undefined) await spendAddressCode(session, 'change', email, code);
    else if ((await offeredAddresses(person)).every((offer) => offer.identifier_value !== email))
      throw new ApiError('bad_request', 'body', 'This needs the code that was mailed there.', { code: 'required' });
    await change(person, email);
  });
}

export function changeAddressAsOperator(owner: Owner, email: string): Promise<void> {
  return changeAccount(owner, async (person) => {
    await checkChange(person, email);
    await change(person, email, OPERATOR.name);
  });
}
