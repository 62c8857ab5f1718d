import { and, arrayContains, eq, exists, gt, inArray, or, sql } from 'drizzle-orm';
import type { z } from 'zod';
import { emailAddress } from '@/lib/people/identities/email';
import { isEnabled } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { DAY, HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';
import { type Limit, spend } from '@/lib/platform/limits';
import { limitCounters } from '@/lib/platform/limits/schema';
import { sign } from '@/lib/platform/secrets';
import { keyGroupOf } from '@/lib/signin/clients';
import { isAdmitted } from '@/lib/signin/clients/access';
import { clients } from '@/lib/signin/clients/schema';
import { consents } from '@/lib/signin/consent/schema';
import { standingRows } from '@/lib/signin/directory';
import { directoryEntries } from '@/lib/signin/directory/schema';
import type { batchQuery, batchView, directoryQuery, directoryView } from '@/lib/signin/directory/wire';
import type { StoredToken } from '@/lib/signin/oidc/tokens';

// The directory's limit is against guessing who uses an app. A name that was found before is no guess.

interface Name {
  by: 'email' | 'sub';
  value: string;
}

/** Who asks: an account, in one key group. */
interface Asker {
  id: string;
  keyGroup: string;
}

const NEW_NAMES: Limit = { name: 'directory', max: 300, seconds: HOUR };
const REQUESTS: Limit = { name: 'directory-requests', max: 10_000, seconds: HOUR };
const SPARED_SECONDS = 90 * DAY;

/** A counter, so that it expires and goes with the account. It holds a MAC, so that the table shows nobody's contacts. */
const markOf = ({ id, keyGroup }: Asker, { by, value }: Name): string =>
  `directory-found:${id}:${sign('directory-found', id, keyGroup, by, value).slice(0, 22)}`;

/** The names that may be answered, and the refusal that the others met. */
async function admit(asker: Asker, names: Name[]): Promise<{ admitted: Name[]; refusal?: ApiError }> {
  const subject = `${asker.id}:${asker.keyGroup}`;
  await spend([REQUESTS, subject]);
  const marks = new Map(names.map((name) => [name, markOf(asker, name)]));
  const rows = await db
    .select({ key: limitCounters.key })
    .from(limitCounters)
    .where(and(inArray(limitCounters.key, [...marks.values()]), gt(limitCounters.resetsAt, now)));
  const found = new Set<string | undefined>(rows.map(({ key }) => key));
  const admitted = names.filter((name) => found.has(marks.get(name)));
  const unknown = names.filter((name) => !found.has(marks.get(name)));
  // Nobody can guess a `sub`, so all those of one request count as one.
  const guesses = [
    unknown.filter(({ by }) => by === 'sub'),
    ...unknown.filter(({ by }) => by === 'email').map((name) => [name]),
  ];
  for (const guess of guesses.filter(({ length }) => length > 0)) {
    try {
      await spend([NEW_NAMES, subject]);
    } catch (refusal) {
      if (isApiError(refusal)) return { admitted, refusal };
      throw refusal;
    }
    admitted.push(...guess);
  }
  return { admitted };
}

async function spare(asker: Asker, found: Name[]): Promise<void> {
  // In order, since two statements that lock the same rows in different orders would deadlock.
  const keys = [...new Set(found.map((name) => markOf(asker, name)))].sort();
  if (keys.length === 0) return;
  await db
    .insert(limitCounters)
    .values(keys.map((key) => ({ key, used: 0, resetsAt: fromNow(SPARED_SECONDS) })))
    .onConflictDoUpdate({
      target: limitCounters.key,
      set: { resetsAt: sql`excluded.resets_at` },
      // At most one write a day for each name.
      setWhere: sql`${limitCounters.resetsAt} < excluded.resets_at - interval '1 day'`,
    });
}

type View = z.infer<typeof directoryView>;
type Outcome = z.infer<typeof batchView>['subs'][number];

function sharers(keyGroup: string, names: Name[]): ReturnType<typeof standingRows> {
  const allowsSharing = db
    .select({ id: clients.id })
    .from(consents)
    .innerJoin(clients, eq(clients.id, consents.clientId))
    .where(
      and(
        eq(consents.identityId, identities.id),
        arrayContains(consents.scopes, ['sharing']),
        eq(sql`coalesce(${clients.keyGroup}, ${clients.id})`, keyGroup),
        isAdmitted,
      ),
    );
  const valuesOf = (kind: Name['by']): string[] => names.filter(({ by }) => by === kind).map(({ value }) => value);
  const isWanted = or(inArray(identities.email, valuesOf('email')), inArray(identities.id, valuesOf('sub')));
  return standingRows(and(isWanted, isEnabled, eq(directoryEntries.keyGroup, keyGroup), exists(allowsSharing)));
}

/** The outcome of each name that the limit admits. */
async function answer(
  { identity, client }: StoredToken,
  names: Name[],
): Promise<{ outcomes: Map<Name, View | 'not_found'>; refusal?: ApiError }> {
  const asker = { id: identity.accountId ?? identity.id, keyGroup: keyGroupOf(client) };
  const { admitted, refusal } = await admit(asker, names);
  const views = new Map<string, View>();
  for (const { identity_id: sub, email, keys } of await sharers(asker.keyGroup, admitted)) {
    views.set(sub, { sub, ...keys }).set(email, { sub, email, ...keys });
  }
  // Finding an address reveals its `sub`, so both count as found. Finding a `sub` reveals no address.
  const found = admitted.flatMap((name): Name[] => {
    const view = views.get(name.value);
    return view ? [name, { by: 'sub', value: view.sub }] : [];
  });
  await spare(asker, found);
  return { outcomes: new Map(admitted.map((name) => [name, views.get(name.value) ?? 'not_found'])), refusal };
}

export async function lookUp(token: StoredToken, { email, sub = '' }: z.infer<typeof directoryQuery>): Promise<View> {
  const name: Name = email ? { by: 'email', value: email } : { by: 'sub', value: sub };
  const { outcomes, refusal } = await answer(token, [name]);
  const outcome = outcomes.get(name);
  if (typeof outcome === 'object') return outcome;
  throw (
    refusal ?? new ApiError('not_found', 'query', 'Nobody by that name shares in this app.', { [name.by]: 'not_found' })
  );
}

/** One name that is malformed, or past the limit, does not cost the others their answers. */
export async function lookUpMany(
  token: StoredToken,
  query: z.infer<typeof batchQuery>,
): Promise<z.infer<typeof batchView>> {
  const nameOf = (by: Name['by'], value: string | undefined): Name | undefined => (value ? { by, value } : undefined);
  const emails = query.emails.map((typed) => nameOf('email', emailAddress.safeParse(typed).data));
  const subs = query.subs.map((typed) => nameOf('sub', uuid.safeParse(typed).data));
  const names = [...emails, ...subs].filter((name) => name !== undefined);
  const { outcomes, refusal } = await answer(token, names);
  const outcomeOf = (name: Name | undefined): Outcome => (name ? (outcomes.get(name) ?? 'rate_limited') : 'not_found');
  return { emails: emails.map(outcomeOf), subs: subs.map(outcomeOf), retry_after: refusal?.retryAfter };
}
