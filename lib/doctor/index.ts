import { OperatorError } from '@/lib/config/operator-error';
import { reasonOf } from '@/lib/config/reason';
import { databaseExists, withDatabase } from '@/lib/db/connect';
import { checkClock } from './clock';
import { checkDatabase } from './database';
import { checkMail } from './mail';
import { checkUrl } from './url';
import { failed, skipped, type Verdict, warning } from './verdict';

export interface Finding extends Verdict {
  check: 'url' | 'database' | 'mail' | 'clock';
}

const NO_CLOCK = skipped('There is no database to compare with.');

async function examineDatabase(): Promise<{ database: Verdict; clock: Verdict; keyIds?: string[] }> {
  if (!databaseExists())
    return { database: warning('There is none yet: the first start creates it.'), clock: NO_CLOCK };
  try {
    return await withDatabase(async () => ({ ...(await checkDatabase()), clock: await checkClock() }));
  } catch (error) {
    return { database: failed(error instanceof OperatorError ? error.message : reasonOf(error)), clock: NO_CLOCK };
  }
}

/** Looks, and changes nothing: a database that was empty is still fit for a restore afterwards. */
export async function diagnose(mailTo: string | undefined): Promise<Finding[]> {
  const [{ database, clock, keyIds }, mail] = await Promise.all([examineDatabase(), checkMail(mailTo)]);
  return [
    { check: 'url', ...(await checkUrl(keyIds)) },
    { check: 'database', ...database },
    { check: 'mail', ...mail },
    { check: 'clock', ...clock },
  ];
}
