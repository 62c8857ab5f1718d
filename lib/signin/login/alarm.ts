import { announce } from '@/lib/people/notifications/announce';
import { DAY } from '@/lib/platform/config/time';
import { transaction } from '@/lib/platform/db';
import { isApiError } from '@/lib/platform/http/errors';
import { type Limit, spendAndWatch } from '@/lib/platform/limits';
import type { Login } from './state';

/** Fewer than lock the step, so that a thief who stays under that limit is noticed too. */
const QUIET_FAILURES: Limit = { name: 'factor-alarm', max: 5, seconds: DAY };

/** Whoever fails at the second factor has passed the first. The owner is told so, once a day at most. */
export async function noteWrongFactor({ flow, person }: Login): Promise<void> {
  const isTime = await spendAndWatch([[QUIET_FAILURES, person.accountId ?? person.id]]).catch((error: unknown) => {
    if (!isApiError(error)) throw error;
  });
  if (isTime) await transaction(() => announce(person, flow.reset ? 'user.mailbox_known' : 'user.password_known'));
}
