import type Hawk from 'hawk';
import type { TokenKeys } from './tokens';

/** The key is the raw 32 bytes, which the library takes although its types name only strings. */
export function hawkCredentials({ id, hawkKey }: TokenKeys): Hawk.client.Credentials {
  return { id, key: hawkKey as unknown as string, algorithm: 'sha256' };
}
