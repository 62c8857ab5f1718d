import { api } from '@/app/ui/api';
import type { MfaMethod } from '@/lib/identities/schema';
import type { CredentialView } from '@/lib/mfa/credentials';

export type Passkey = CredentialView & { unlocks: boolean };

/** What every section of the page is rendered from. */
export interface Factors {
  identityId: string;
  accountId: string;
  email: string;
  method: MfaMethod;
  hasTotp: boolean;
  passkeys: Passkey[];
  codesLeft: number;
}

export const setMethod = (identityId: string, method: MfaMethod): Promise<void> =>
  api('PATCH', `/identities/${identityId}`, { mfa_method: method });
