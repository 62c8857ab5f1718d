import { expand, split } from './kdf';

const EXPANSIONS = {
  authToken: { name: 'authToken', length: 96 },
  sessionToken: { name: 'session', length: 64 },
  keyFetchToken: { name: 'account/keys', length: 160 },
  accountResetToken: { name: 'account/reset', length: 352 },
  forgotPasswordToken: { name: 'password/forgot', length: 64 },
};

export type TokenType = keyof typeof EXPANSIONS;

export interface TokenKeys {
  /** The Hawk id, in hex. */
  id: string;
  hawkKey: Buffer;
  /** An authToken's requestKey, a keyFetchToken's bundle keys, or an accountResetToken's reqXORkey. */
  bundleKey: Buffer;
}

export function tokenKeys(type: TokenType, token: Buffer): TokenKeys {
  const { name, length } = EXPANSIONS[type];
  const [id, keys] = split(expand(token, name, length));
  const [hawkKey, bundleKey] = split(keys);
  return { id: id.toString('hex'), hawkKey, bundleKey };
}
