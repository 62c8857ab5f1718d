import { and, isNull } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { localeOf } from '@/lib/people/identities/locale';
import { isEnabled } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { defaultDisplayName, refuseReserved } from '@/lib/people/profile/register';
import type { Actor } from '@/lib/people/roles/actor';
import { publicUrl, settings } from '@/lib/platform/config';
import { db, transaction } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { translator } from '@/lib/platform/i18n';
import { queueMail } from '@/lib/platform/mail/queue';
import type { Mail } from '@/lib/platform/mail/render';
import { signInPath } from '@/lib/signin/clients/sign-in-url';
import { checkNewGroups } from '../group-names';
import { getMember, viewPerson } from './find';
import type { Invitation, PersonView } from './wire';

/** The link holds no secret. It is the address that is invited, and the usual emailed code that proves it. */
export function invitationTo(identity: Pick<Identity, 'email' | 'locale' | 'signupLocale'>): Mail {
  const { name } = settings();
  const locale = localeOf(identity);
  const t = translator(locale);
  const url = publicUrl(signInPath({ returnTo: '/account', level: 2, email: identity.email }));
  return {
    to: identity.email,
    locale,
    subject: t('admin.mail.invitation.subject', { name }),
    paragraphs: [t('admin.mail.invitation.body', { name })],
    action: { label: t('admin.mail.invitation.action'), url },
    footnote: t('admin.mail.invitation.footnote'),
    priority: 'bulk',
  };
}

/** Lets an address sign up whatever KEYWARD_SIGNUP says, and tells it so. Inviting it again repeats the mail. */
export function invitePerson({ email, groups, locale }: Invitation, actor: Actor): Promise<PersonView> {
  return transaction(async () => {
    await checkNewGroups('groups', groups ?? []);
    const invited = { invitedAt: now, groups, signupLocale: locale };
    const [identity] = await db
      .insert(identities)
      .values({ email, displayName: defaultDisplayName(email), ...invited })
      .onConflictDoUpdate({
        target: identities.email,
        set: invited,
        setWhere: and(isNull(identities.provedAt), isEnabled),
      })
      .returning();
    // Only now, since the insert has waited for any change of address that was under way.
    await refuseReserved(email);
    if (!identity) {
      throw new ApiError('conflict', 'body', `${email} has already signed up, or is disabled.`, { email: 'conflict' });
    }
    await queueMail(invitationTo(identity));
    await audit('admin.person_invited', { identityId: identity.id, actor: actor.name });
    return viewPerson(await getMember(identity.id));
  });
}
