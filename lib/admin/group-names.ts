import { and, arrayContains } from 'drizzle-orm';
import { isVisible } from '@/lib/people/identities/groups';
import { hasGroups, identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';

/** Refuses a name with invisible characters, unless it was there `before` or its group has a member. */
export async function checkNewGroups(field: string, names: string[], before: string[] = []): Promise<void> {
  for (const name of names.filter((one) => !isVisible(one) && !before.includes(one))) {
    if ((await db.$count(identities, and(hasGroups(identities), arrayContains(identities.groups, [name])))) > 0)
      continue;
    const shown = name.replace(/./gu, (sign) =>
      isVisible(sign) ? sign : `<U+${sign.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`,
    );
    throw new ApiError('bad_request', 'body', `${field}: the group "${shown}" has an invisible character`, {
      [field]: 'malformed',
    });
  }
}
