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

/** The database is away, restarting or overloaded, or undid a deadlock: trying again may work. */
export const isTransient = (error: unknown): boolean =>
  /^(08|53|57P|40P01|CONNECT|QUEUE_TIMEOUT|ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENOTFOUND|EAI_AGAIN)/.test(codeOf(error));
