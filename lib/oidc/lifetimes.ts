import { DAY, HOUR, MINUTE } from '@/lib/config/time';
import { FLOW_SECONDS } from '@/lib/flows';

export const LIFETIMES = {
  AuthorizationCode: MINUTE,
  AccessToken: HOUR,
  ClientCredentials: 10 * MINUTE,
  /** Long enough to sign up on the way. */
  DeviceCode: 15 * MINUTE,
  IdToken: HOUR,
  /** From the last use: each refresh gives a new one. */
  RefreshToken: 30 * DAY,
  Interaction: FLOW_SECONDS,
  /** The engine's own session holds only the state of a logout or device form. */
  Session: HOUR,
  /** Until a refresh token extends it. */
  Grant: 2 * HOUR,
};

/** Two tabs that refresh at once both succeed. Any later use of a spent refresh token revokes its whole family. */
export const REFRESH_GRACE_SECONDS = 5;
