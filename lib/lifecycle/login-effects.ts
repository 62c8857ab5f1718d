// What a login sets off beyond itself. Links, groups and addresses follow another provider's assertion only from here.
import { mayFollow, moveAddress } from '@/lib/lifecycle/address/move';
import { resetPassword } from '@/lib/lifecycle/password';
import { findReservation } from '@/lib/people/identities/former';
import type { Person } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import { isUpstreamAddress } from '@/lib/people/profile/register';
import { isInPerson } from '@/lib/people/sessions/levels';
import type { UpstreamAssertion } from '@/lib/people/upstreams/schema';
import type { Effects } from '@/lib/signin/login/advance';
import { ownsAddress } from '@/lib/signin/upstream/assertion';
import { isUpstreamLinkCurrent, updateUpstreamLink, upstreamOf } from '@/lib/signin/upstream/links';
import { proofFrom, type Upstream } from '@/lib/signin/upstream/providers';

/** Another address that the provider has proved, and may speak for. One that the person has just left is no offer. */
async function newAddress(
  person: Person,
  upstream: Upstream,
  { email, emailProved }: UpstreamAssertion,
): Promise<string | null> {
  if (!email || !emailProved || email === person.email) return null;
  if (!movesAddress(person, upstream) && (await findReservation(email))?.identityId === person.id) return null;
  return ownsAddress(upstream, email) || !(await isUpstreamAddress(email)) ? email : null;
}

/**
 * Whoever has the address gets its reset mail. So where there is a vault, only the provider that owns the present
 * address moves it. Any other offers the new one, which the person can take as they would unlink an address.
 */
const movesAddress = (person: Person, upstream: Upstream): boolean =>
  person.accountId === null || ownsAddress(upstream, person.email);

export const LOGIN_EFFECTS: Effects = {
  reset: resetPassword,

  worthOf: async (assertion) => proofFrom(await upstreamOf(assertion)),

  async wouldChange(person, assertion) {
    const upstream = await upstreamOf(assertion);
    const email = await newAddress(person, upstream, assertion);
    if (email && movesAddress(person, upstream)) return true;
    return !(await isUpstreamLinkCurrent(person, upstream, assertion, email));
  },

  async follow(person, assertion, flow) {
    const upstream = await upstreamOf(assertion);
    const email = await newAddress(person, upstream, assertion);
    const moves = movesAddress(person, upstream);
    // Someone may have signed up at a newcomer's address while this login was open.
    const mayLink = assertion.newLink === true && (!person.provedAt || isInPerson(flow.passed));
    await updateUpstreamLink(person, upstream, assertion, { mayLink, offeredEmail: moves ? null : email });
    if (email && moves && (await mayFollow(person, email)) && (await moveAddress(person, email, flow.id)))
      await announce(person, 'upstream.address_changed', { details: { address: email, provider: upstream.name } });
  },
};
