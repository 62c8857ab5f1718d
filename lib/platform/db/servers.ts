import { setTimeout as sleep } from 'node:timers/promises';
import postgres from 'postgres';
import { type DatabaseUrl, parseDatabaseUrl, refusedParameter } from './url';

export const CONNECT_SECONDS = 5;
/** A host that takes longer to answer loses its place to those after it. */
const TURN_MS = 1000;

export interface Address {
  host: string;
  port: number;
}

export interface Server {
  /** For the driver: with all the hosts, and without the `ignored` parameters. */
  url: string;
  ignored: string[];
  address: Address;
  version: number;
  writable: boolean;
  pooled: boolean;
  /** Where connections would begin in another schema than Keyward's. The rest stays, since extensions may be there. */
  searchPath: string | null;
}

export const isSame = (a: Address, b?: Address): boolean => a.host === b?.host && a.port === b.port;

export function addressesOf(url: string): Address[] {
  const { host, port } = postgres(url).options;
  return host.map((name, index) => ({ host: name, port: port[index] ?? 5432 }));
}

/** The driver's options for one of a URL's hosts. It takes lists, although its types do not say so. */
export const onlyAt = ({ host, port }: Address): object => ({ host: [host], port: [port] });

async function describe(given: DatabaseUrl, address: Address, ignored: string[] = []): Promise<Server> {
  const parameters = new URLSearchParams([...given.parameters].filter(([name]) => !ignored.includes(name)));
  const url = `${given.base}?${parameters}`;
  const options = { max: 1, prepare: false, connect_timeout: CONNECT_SECONDS, onnotice: () => {} };
  const sql = postgres(url, { ...options, ...onlyAt(address) });
  // A pooler greets at once, and then waits for as long as its own server is silent.
  const deadline = setTimeout(() => sql.end({ timeout: 0 }), (CONNECT_SECONDS + 1) * 1000);
  try {
    // A schema that was made later, and named after the role, would hide the one that has the tables.
    const rows = await sql`
      select current_setting('server_version_num')::int / 10000 as version, pg_backend_pid() as pid,
        current_setting('transaction_read_only') = 'off' as writable,
        nullif(coalesce(
          quote_ident(${given.schema}::text),
          (select relnamespace::regnamespace::text from pg_class where oid = to_regclass('sealing_keys'))
        ), quote_ident(current_schema())) || ', ' || current_setting('search_path') as path,
        to_regnamespace(quote_ident(${given.schema}::text)) is not null as found`;
    const { version, pid, writable, path, found } = rows[0] ?? {};
    if (given.schema && !found) throw new Error(`it has no schema named ${given.schema}`);
    // A pooler greets its clients with a process id of its own making.
    const pooled = given.pooled || pid !== rows.state.pid;
    return { url, ignored, address, version, writable, pooled, searchPath: path };
  } catch (error) {
    const refused = refusedParameter(error, parameters);
    if (!refused) throw error;
    return describe(given, address, [...ignored, refused]);
  } finally {
    clearTimeout(deadline);
    await sql.end({ timeout: 0 });
  }
}

/**
 * The first of a URL's hosts that takes writes, beginning with the `current` one, since an old primary may have come
 * back. Failing that, the first that answers: a dump needs no more.
 */
export async function findServer(url: string, current?: Address): Promise<Server> {
  const given = parseDatabaseUrl(url);
  const addresses = addressesOf(`${given.base}?${given.parameters}`);
  addresses.sort((a, b) => Number(isSame(b, current)) - Number(isSame(a, current)));
  const attempts = addresses.map((address) => describe(given, address));
  const answers = attempts.map((attempt) => attempt.catch(() => undefined));
  let readOnly: Server | undefined;
  const turn = sleep(TURN_MS, undefined, { ref: false });
  for (const answer of [...answers.map((one) => Promise.race([one, turn])), ...answers]) {
    const server = await answer;
    if (server?.writable) return server;
    readOnly ??= server;
  }
  return readOnly ?? Promise.race(attempts);
}
