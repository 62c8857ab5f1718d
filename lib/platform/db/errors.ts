/** The driver's own error. Drizzle's wrapper around it quotes the parameters, which must not reach a log. */
export function driverError(error: unknown): unknown {
  return error instanceof Error && 'query' in error && error.cause ? error.cause : error;
}

function codeOf(error: unknown): string {
  const cause = driverError(error);
  return cause instanceof Error && 'code' in cause ? String(cause.code) : '';
}

/** A row that the statement refers to was deleted in the meantime. */
export const isMissingReference = (error: unknown): boolean => codeOf(error) === '23503';

/** The statement gave up waiting for a lock, or was stopped to undo a deadlock. */
export const isLockedOut = (error: unknown): boolean => ['55P03', '40P01'].includes(codeOf(error));

const UNREACHABLE = /^(08|57P|CONNECT|ECONN|EPIPE|ETIMEDOUT|EHOST|ENET|ENOTFOUND|EAI_AGAIN)/;
const REFUSING = /^(53|25006|58030|QUEUE_TIMEOUT)/;

/** The database is away, restarting, overloaded, full or read-only, or a lock was held: trying again may work. */
export const isTransient = (error: unknown): boolean =>
  UNREACHABLE.test(codeOf(error)) || REFUSING.test(codeOf(error)) || isLockedOut(error);

export const READ_ONLY = '25006';

const FAULTS: Record<string, string> = {
  [READ_ONLY]:
    'The database is read-only: point DATABASE_URL at the primary, or switch default_transaction_read_only off.',
  53100: "The database's disk is full: free some space on it, or enlarge it.",
  42501: 'The role in DATABASE_URL lacks a privilege: make it the owner of the database, or of a schema in it.',
  '3F000': 'The role in DATABASE_URL has no schema to use: create the one that it names, or one named after the role.',
};

export const NOT_UTF8 =
  "The database's encoding is not UTF8, so searching people fails, and some names may: create one with `createdb --encoding UTF8 --template template0`, and move there with backup and restore.";

/** PostgreSQL's codes for these have other meanings too. */
const ABOUT_ENCODING = /has no equivalent in encoding|if server encoding is UTF8/;

/** The cause and the cure, where the state of the database is at fault and the operator can mend it. */
export const databaseFault = (error: unknown): string | undefined =>
  ABOUT_ENCODING.test(String(driverError(error))) ? NOT_UTF8 : FAULTS[codeOf(error)];
