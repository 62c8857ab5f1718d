import { settings } from '@/lib/platform/config';
import { driver, only } from '@/lib/platform/db';
import { failed, ok, skipped, type Verdict, warning } from './verdict';

const NOTICEABLE_SECONDS = 2;
/** One step of an authenticator app. */
const HARMFUL_SECONDS = 30;

export function judgeDrift(seconds: number): Verdict {
  const size = Math.abs(seconds);
  if (size < NOTICEABLE_SECONDS) return ok("This machine's clock agrees with the database's.");
  const text = `This machine is ${Math.round(size)} s ${seconds > 0 ? 'ahead of' : 'behind'} the database: run NTP on both.`;
  return size < HARMFUL_SECONDS ? warning(text) : failed(text);
}

export async function checkClock(): Promise<Verdict> {
  if (!settings().databaseUrl) return skipped("The embedded database shares this machine's clock.");
  const before = Date.now();
  const { ms } = only(await driver().unsafe('select (extract(epoch from clock_timestamp()) * 1000)::float8 as ms'));
  // The database read its clock at some moment in between, so only what lies outside is drift.
  return judgeDrift((Math.min(Math.max(ms, before), Date.now()) - ms) / 1000);
}
