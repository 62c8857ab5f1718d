import { settings } from '@/lib/platform/config';
import { HOUR, MINUTE } from '@/lib/platform/config/time';
import { FLOW_SECONDS } from '@/lib/signin/flows';

export function lifetimes() {
  const { accessTokenSeconds, refreshTokenSeconds } = settings();
  return {
    AuthorizationCode: MINUTE,
    AccessToken: accessTokenSeconds,
    ClientCredentials: 10 * MINUTE,
    /** Long enough to sign up on the way. */
    DeviceCode: 15 * MINUTE,
    IdToken: accessTokenSeconds,
    /** From the last use: each refresh gives a new one. */
    RefreshToken: refreshTokenSeconds,
    Interaction: FLOW_SECONDS,
    /** The engine's own session holds only the state of a logout or device form. */
    Session: HOUR,
    /** It outlasts its code and the access token that the code buys. Each refresh token extends it. */
    Grant: HOUR + accessTokenSeconds,
  };
}

/** Two tabs that refresh at once both succeed. Any later use of a spent refresh token, but for a retry, revokes its family. */
export const REFRESH_GRACE_SECONDS = 5;
