import { hostProblem } from '@/lib/people/factors/host';
import { settings } from '@/lib/platform/config';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { reasonOf } from '@/lib/platform/config/reason';
import { whoMaySignUp } from '@/lib/platform/config/sign-up';
import { settingWarnings } from '@/lib/platform/config/warnings';
import { databaseExists, withDatabase } from '@/lib/platform/db/connect';
import { databaseFault } from '@/lib/platform/db/errors';
import { readMessageFolder } from '@/lib/platform/i18n/folder';
import { checkClock } from './clock';
import { checkDatabase } from './database';
import { checkMail, checkMailQueue } from './mail';
import { checkUpstreams } from './upstreams';
import { checkUrl } from './url';
import { failed, ok, skipped, type Verdict, warning } from './verdict';

export interface Finding extends Verdict {
  check: 'url' | 'database' | 'mail' | 'clock' | 'queue' | 'settings' | 'signup' | 'upstream' | 'passkeys' | 'messages';
}

const NO_CLOCK = skipped('There is no database to compare with.');

async function examineDatabase(): Promise<{
  database: Verdict;
  clock: Verdict;
  queue?: Verdict;
  upstreams?: Verdict[];
  passkeys?: string;
  keyIds?: string[];
}> {
  try {
    if (!databaseExists()) {
      return { database: warning('There is none yet: the first start creates it.'), clock: NO_CLOCK };
    }
    return await withDatabase(async () => {
      const found = await checkDatabase();
      return {
        ...found,
        clock: await checkClock(),
        queue: found.isCurrent ? await checkMailQueue() : undefined,
        passkeys: found.isCurrent ? await hostProblem() : undefined,
        upstreams: found.isCurrent ? await checkUpstreams() : undefined,
      };
    });
  } catch (error) {
    const message = error instanceof OperatorError ? error.message : (databaseFault(error) ?? reasonOf(error));
    return { database: failed(message), clock: NO_CLOCK };
  }
}

function checkMessages(): Verdict[] {
  const { messagesDir } = settings();
  if (!messagesDir) return [];
  const { messages, faults } = readMessageFolder(messagesDir);
  const read = [...messages].map(([locale, texts]) => `${texts.size} in ${locale}`).join(', ');
  return faults.length > 0
    ? faults.map(warning)
    : [read ? ok(`Your own messages: ${read}.`) : warning(`${messagesDir} is empty.`)];
}

/** Looks, and changes nothing: a database that was empty is still fit for a restore afterwards. */
export async function diagnose(mailTo: string | undefined): Promise<Finding[]> {
  const [{ database, clock, queue, upstreams = [], passkeys, keyIds }, mail] = await Promise.all([
    examineDatabase(),
    checkMail(mailTo),
  ]);
  return [
    { check: 'url', ...(await checkUrl(keyIds)) },
    { check: 'database', ...database },
    { check: 'mail', ...mail },
    { check: 'clock', ...clock },
    ...(queue ? [{ check: 'queue', ...queue } as const] : []),
    ...upstreams.map((verdict) => ({ check: 'upstream', ...verdict }) as const),
    ...(passkeys ? [{ check: 'passkeys', ...warning(passkeys) } as const] : []),
    ...settingWarnings(process.env).map((message) => ({ check: 'settings', ...warning(message) }) as const),
    ...checkMessages().map((verdict) => ({ check: 'messages', ...verdict }) as const),
    { check: 'signup', ...ok(whoMaySignUp(settings())) },
  ];
}
