import { ADD_ANEW, checkUp } from '@/lib/admin/upstreams/check';
import { hostProblem } from '@/lib/people/factors/host';
import { publicUrl, settings } from '@/lib/platform/config';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { reasonOf } from '@/lib/platform/config/reason';
import { whoMaySignUp } from '@/lib/platform/config/sign-up';
import { urlProblem } from '@/lib/platform/config/url';
import { settingWarnings } from '@/lib/platform/config/warnings';
import { db, driver, only, poolSlot } from '@/lib/platform/db';
import { databaseExists, withDatabase } from '@/lib/platform/db/connect';
import { databaseFault, NOT_UTF8 } from '@/lib/platform/db/errors';
import { requireDiskSpace, requireWritable } from '@/lib/platform/db/health';
import { refuseNewerSchema, schemaVersion, shippedMigrations } from '@/lib/platform/db/migrate';
import { fetchOutside } from '@/lib/platform/http/outgoing';
import { readMessageFolder } from '@/lib/platform/i18n/folder';
import { refreshSealingKeys, requireSecret } from '@/lib/platform/secrets/sealing-keys';
import { signingKeys } from '@/lib/signin/oidc/schema';
import { listUpstreams } from '@/lib/signin/upstream/providers';
import { checkClock } from './clock';
import { checkMail, checkMailQueue } from './mail';
import { failed, ok, skipped, type Verdict, warning } from './verdict';

/**
 * Throws what would stop a start. `keyIds` are the signing keys that a server on this database publishes. Unless it
 * `isCurrent`, its tables lack columns that the other checks read.
 */
async function checkDatabase(): Promise<{ database: Verdict; keyIds?: string[]; isCurrent?: boolean }> {
  await requireWritable();
  await requireDiskSpace();
  const answer = await driver().unsafe(`
    select split_part(current_setting('server_version'), ' ', 1) as version,
      current_setting('server_encoding') = 'UTF8' as unicode,
      current_setting('fsync') = 'on' and current_setting('synchronous_commit') <> 'off' as durable`);
  const { version, unicode, durable } = only(answer);
  const statements = poolSlot.get().options.prepare ? '' : ' without prepared statements';
  const name = `${settings().databaseUrl ? '' : 'Embedded '}PostgreSQL ${version}${statements}`;

  const [applied, migrations] = [await schemaVersion(), shippedMigrations()];
  if (applied === 0) {
    return { database: unicode ? ok(`${name}, empty: ready for a first start or a restore.`) : warning(NOT_UTF8) };
  }
  refuseNewerSchema(applied, migrations);
  const isCurrent = applied === migrations.length;
  await (isCurrent ? refreshSealingKeys() : requireSecret());
  const keyIds = (await db.select({ kid: signingKeys.kid }).from(signingKeys)).map(({ kid }) => kid);
  const found = { keyIds, isCurrent };
  const schema = isCurrent ? 'up to date' : 'to be upgraded at the next start';
  if (!durable) {
    return {
      ...found,
      database: warning(`${name}, ${schema}, can lose keys in a crash: switch fsync and synchronous_commit on.`),
    };
  }
  if (!unicode) return { ...found, database: warning(NOT_UTF8) };
  return { ...found, database: ok(`${name}, ${schema}, and the secret opens it.`) };
}

const TIMEOUT_MS = 10_000;

async function read<T>(path: string): Promise<T> {
  const response = await fetchOutside(publicUrl(path), { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`status ${response.status} for ${path}`);
  return response.json().catch(() => Promise.reject(new Error(`no JSON at ${path}`)));
}

/** Goes the way that an app goes: through DNS, TLS and the proxy. */
async function checkUrl(keyIds: string[] | undefined): Promise<Verdict> {
  const { url } = settings();
  try {
    const { issuer } = await read<{ issuer: string }>('/.well-known/openid-configuration');
    if (issuer !== url) return failed(`The server at ${url} calls itself ${issuer}: give both one KEYWARD_URL.`);
    const { keys } = await read<{ keys: { kid: string }[] }>('/_/oauth2/jwks');
    if (keyIds && !keys.some(({ kid }) => keyIds.includes(kid))) {
      return failed(`The server at ${url} uses another database: give this command the same settings.`);
    }
  } catch (error) {
    return failed(`${url} does not answer (${reasonOf(error)}): start Keyward, and check KEYWARD_URL and the proxy.`);
  }
  const problem = urlProblem(url);
  return problem ? warning(problem) : ok(`${url} answers as this instance.`);
}

async function checkUpstreams(): Promise<Verdict[]> {
  return Promise.all(
    (await listUpstreams()).map(async (upstream) => {
      const { id, issuer } = upstream;
      const found = await checkUp(upstream);
      if (found.problem) return failed(`${id}: ${found.problem}${found.isIssuerWrong ? ADD_ANEW : ''}.`);
      return found.warning ? warning(`${id}: ${found.warning}.`) : ok(`${id} answers at ${issuer}.`);
    }),
  );
}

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
