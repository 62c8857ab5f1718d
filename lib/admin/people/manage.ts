import { isDeepStrictEqual } from 'node:util';
import { inArray } from 'drizzle-orm';
import { endAccess } from '@/lib/lifecycle/access/end';
import { forgetCounts } from '@/lib/lifecycle/access/limits';
import { erasePerson } from '@/lib/lifecycle/deletion/erase';
import { retainPerson } from '@/lib/lifecycle/deletion/retain';
import { removeAllFactors } from '@/lib/lifecycle/ways-in/factors';
import { audit } from '@/lib/people/audit';
import { changeAccount } from '@/lib/people/gate';
import { localeOf } from '@/lib/people/identities/locale';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { type Actor, isOperator } from '@/lib/people/roles/actor';
import { setAdministrator } from '@/lib/people/roles/administrators';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { translator } from '@/lib/platform/i18n';
import { queueMail } from '@/lib/platform/mail/queue';
import { describePerson, getMember, type Member } from './find';
import { setGroups } from './groups';
import type { PersonChange, PersonDetails } from './wire';

/** The gate, for an administrator's change. */
export async function changing<T>(reference: string, change: (member: Locked<Member>) => Promise<T>): Promise<T> {
  const work = async (person: Locked<Owner>): Promise<T> => change(under(person, await getMember(person.id)));
  return changeAccount(await getMember(reference), work, { onBreach: 'mend' });
}

/** So that a slip of the hand never leaves the instance without the administrator who made it. */
function refuseSelf(member: Member, actor: Actor): void {
  if (!actor.accountId || actor.accountId !== member.accountId) return;
  throw new ApiError('forbidden', 'path', 'Administrators cannot do this to their own account.', { id: 'forbidden' });
}

/** One password opens every address of an account, so they are disabled and enabled together. */
async function setDisabled(member: Locked<Member>, disabled: boolean, actor: Actor): Promise<void> {
  refuseSelf(member, actor);
  const changed = await db
    .update(identities)
    .set({ disabledAt: disabled ? now : null })
    .where(inArray(identities.id, peerIds(member)))
    .returning({ identityId: identities.id });
  // On enabling too: a request that raced the disabling may have left a token, which must not come back to life.
  await endAccess(member, 'everything');
  for (const { identityId } of changed) {
    await audit(disabled ? 'admin.person_disabled' : 'admin.person_enabled', { identityId, actor: actor.name });
  }
}

/** `change` may be worked out from the person as they stand, without racing another change. */
export function changePerson(
  reference: string,
  change: PersonChange | ((member: Member) => PersonChange),
  actor: Actor,
): Promise<PersonDetails> {
  return changing(reference, async (member) => {
    const { groups, administrator, disabled } = typeof change === 'function' ? change(member) : change;
    if (groups && !isDeepStrictEqual(groups, member.groups)) await setGroups(member, groups, actor);
    if (administrator === !member.administrator) {
      if (!administrator) refuseSelf(member, actor);
      await setAdministrator(member, administrator, actor);
    }
    if (disabled === (member.disabledAt === null)) await setDisabled(member, disabled, actor);
    return describePerson(member.id);
  });
}

export function signOutPerson(reference: string, actor: Actor): Promise<void> {
  return changing(reference, async (member) => {
    await endAccess(member, 'everything');
    await announce(member, 'admin.signed_out', { actor: actor.name });
  });
}

/** For an owner whom someone else's guesses have locked out. */
export function clearLimits(reference: string, actor: Actor): Promise<void> {
  return changing(reference, async (member) => {
    await forgetCounts(member);
    await audit('user.limits_cleared', { identityId: member.id, actor: actor.name });
  });
}

/** For a lost device, which may still be signed in: so everything else ends too. */
export function removeFactors(reference: string, actor: Actor): Promise<void> {
  return changing(reference, async (member) => {
    refuseSelf(member, actor);
    if (!member.factors.totp && !member.factors.webauthn && member.factors.required === 'disabled') {
      throw new ApiError('conflict', 'path', `${member.email} has no second factor.`, { id: 'conflict' });
    }
    await removeAllFactors(member);
    await endAccess(member, 'everything');
    await announce(member, 'admin.factors_removed', { actor: actor.name });
  });
}

/** Only the CLI erases at once: a token or an administrator's session can be stolen. */
export function deletePerson(reference: string, actor: Actor): Promise<void> {
  return changing(reference, async (member) => {
    refuseSelf(member, actor);
    const { name } = settings();
    const isRetained = !isOperator(actor);
    if (isRetained) await retainPerson(member, 'deleted');
    for (const identity of await erasePerson(member)) {
      const details = { identity_id: identity.id };
      await audit('admin.person_deleted', { erasedIdentityId: identity.id, actor: actor.name, details });
      if (!identity.provedAt) continue;
      const locale = localeOf(identity);
      const t = translator(locale);
      const [subject, body] = [t('admin.mail.deleted.subject', { name }), t('admin.mail.deleted.body', { name })];
      await queueMail({
        to: identity.email,
        locale,
        subject,
        paragraphs: isRetained ? [body, t('account.deletedMail.retained')] : [body],
      });
    }
  });
}
