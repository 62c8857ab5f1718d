/** Who is administering. */
export interface Actor {
  /** As the audit log shows it: `cli`, an administrator's address, or `app:` and a client id. */
  name: string;
  /** Set for an administrator who is signed in. */
  accountId?: string | null;
  /** Set for a service. */
  clientId?: string;
}

/** Whoever can run the CLI, and so holds the database and the secret. */
export const OPERATOR: Actor = { name: 'cli' };

export const serviceName = (clientId: string): string => `app:${clientId}`;

export const isOperator = (actor: Actor): boolean => actor.name === OPERATOR.name;

/** The service scopes that mean something to Keyward itself. */
export const ADMIN_SCOPE = 'admin';
export const NOTIFICATIONS_SCOPE = 'notifications';
