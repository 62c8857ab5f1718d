import { eq } from 'drizzle-orm';
import { z } from 'zod';
import { audit } from '@/lib/people/audit';
import { chooseMethod } from '@/lib/people/factors/method';
import { changeOwnAccount } from '@/lib/people/gate';
import { NAME_LENGTH } from '@/lib/people/identities/bounds';
import { DIGEST_FREQUENCIES, identities, MFA_METHODS } from '@/lib/people/identities/schema';
import type { Session } from '@/lib/people/sessions';
import { demand, IDENTITY_LEVEL, SENSITIVE } from '@/lib/people/sessions/guards';
import { db } from '@/lib/platform/db';
import { base64Text, line } from '@/lib/platform/http/fields';
import { localeTag } from '@/lib/platform/i18n/locales';

const publicKey = base64Text(255).nullable().describe("Needs the identity's full level. Null removes the key.");

export const identityChange = z
  .object({
    display_name: line(NAME_LENGTH).regex(/[^\s\p{Default_Ignorable_Code_Point}]/u, 'must have a visible character'),
    notifications: z.enum(DIGEST_FREQUENCIES),
    locale: localeTag.nullable().describe('Null follows the browser.'),
    pubkey: publicKey,
    non_identified_pubkey: publicKey,
    mfa_method: z.enum(MFA_METHODS).describe("Needs the account's full level, and a sign-in within 10 minutes."),
  })
  .partial();

/**
 * Applies every field or none. A value that a form merely sends back asks nothing more of the session. Others encrypt to the public
 * keys, so a mailbox alone cannot replace them.
 */
export function updateIdentity(caller: Session, change: z.infer<typeof identityChange>): Promise<void> {
  return changeOwnAccount(caller, async (session) => {
    const { person } = session;
    const ifNew = <T>(given: T | undefined, stored: T): T | undefined => (given === stored ? undefined : given);
    const method = ifNew(change.mfa_method, person.mfaMethod);
    const pubkey = ifNew(change.pubkey, person.pubkey);
    const nonIdentifiedPubkey = ifNew(change.non_identified_pubkey, person.nonIdentifiedPubkey);
    const changesKeys = pubkey !== undefined || nonIdentifiedPubkey !== undefined;
    if (method) demand(session, SENSITIVE);
    const isAboutKeys =
      Object.keys(change).length > 0 && Object.keys(change).every((field) => field.endsWith('pubkey'));
    if (changesKeys || isAboutKeys) demand(session, IDENTITY_LEVEL);

    const { display_name: displayName, notifications, locale } = change;
    const columns = { displayName, notifications, locale, pubkey, nonIdentifiedPubkey };
    if (method) await chooseMethod(person, method, 'identity');
    if (Object.values(columns).some((value) => value !== undefined)) {
      await db.update(identities).set(columns).where(eq(identities.id, person.id));
    }
    if (changesKeys) await audit('user.change_public_key', { identityId: person.id });
  });
}
