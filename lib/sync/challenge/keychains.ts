import { seal, unseal } from '@/lib/platform/secrets';

/** What clients have encrypted under the passphrase, by keychain id. */
export type Keychains = Record<string, string>;

export const sealKeychains = (keychains: Keychains): string => seal('keychains', JSON.stringify(keychains));

export const openKeychains = (stored: string): Keychains => JSON.parse(unseal('keychains', stored).toString());
