import { and, gt, isNotNull } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import type { Means } from '@/lib/lifecycle/access/end';
import { linkCodes } from '@/lib/lifecycle/linking/schema';
import { eventText } from '@/lib/people/audit/events';
import { localeOf } from '@/lib/people/identities/locale';
import { isEnabled } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { notifications } from '@/lib/people/notifications/schema';
import { sessions } from '@/lib/people/sessions/schema';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { translator } from '@/lib/platform/i18n';
import { queueBulkMail } from '@/lib/platform/mail/bulk';
import type { Mail } from '@/lib/platform/mail/render';
import { flows } from '@/lib/signin/flows/schema';
import { knownBrowsers } from '@/lib/signin/login/schema';
import { deviceCodes, engineRecords, grants, serviceTokens } from '@/lib/signin/oidc/schema';
import { accountResetCodes, appTokens } from '@/lib/sync/challenge/schema';
import { srpExchanges, syncResetCodes, syncTokens } from '@/lib/sync/key-server/schema';
import { approvals } from '@/lib/vault-storage/schema';

/** The tables to empty for each of `MEANS`, and those of what belongs to no person. */
const TABLES: Record<Means | 'services', PgTable[]> = {
  signIns: [deviceCodes, engineRecords, linkCodes, approvals],
  flows: [flows],
  sessions: [sessions],
  grants: [grants],
  ownGrants: [],
  // They sign nobody in, and among all people some will have no other way left to their keys.
  trustedBrowsers: [],
  appTokens: [appTokens, accountResetCodes],
  syncDevices: [syncTokens, srpExchanges, syncResetCodes],
  knownBrowsers: [knownBrowsers],
  services: [serviceTokens],
};

/** For a database that no node serves yet, which is why it takes no account's lock. */
export async function endEveryonesAccess(): Promise<void> {
  for (const table of Object.values(TABLES).flat()) await db.delete(table);
}

const BATCH = 1000;

/** Tells everyone who has signed in that their account went back to `moment`. Returns how many they are. */
export async function announceRestore(moment: string): Promise<number> {
  const [type, details] = ['operations.restored', { moment: `${moment.slice(0, 16).replace('T', ' ')} UTC` }] as const;
  const { id, email, locale, signupLocale, provedAt } = identities;
  for (let [told, after]: [number, string | undefined] = [0, undefined]; ; ) {
    const people = await db
      .select({ id, email, locale, signupLocale })
      .from(identities)
      .where(and(isNotNull(provedAt), isEnabled, after ? gt(id, after) : undefined))
      .orderBy(id)
      .limit(BATCH);
    if (people.length === 0) return told;
    await db.insert(notifications).values(people.map((one) => ({ identityId: one.id, type, details, mailedAt: now })));
    await queueBulkMail(
      people.map((person): Mail => {
        const language = localeOf(person);
        return {
          to: person.email,
          locale: language,
          subject: eventText(language, type, 'title'),
          paragraphs: [eventText(language, type, 'body', details)],
          action: { label: translator(language)('common.mail.review'), url: publicUrl('/account/security') },
        };
      }),
    );
    [told, after] = [told + people.length, people.at(-1)?.id];
  }
}
