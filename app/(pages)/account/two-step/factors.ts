import { api } from '@/app/ui/api';
import type { CredentialView } from '@/lib/people/factors/credentials';
import type { MfaMethod } from '@/lib/people/identities/schema';

export type Passkey = CredentialView & { unlocks: boolean };

/** What every section of the page is rendered from. */
export interface Factors {
  identityId: string;
  accountId: string;
  email: string;
  method: MfaMethod;
  /** Which kinds any address of the account has enrolled. The fields below are this address's own. */
  usable: { totp: boolean; webauthn: boolean };
  /** It has no password, and so the second step stays on. */
  livesOnPasskey: boolean;
  hasTotp: boolean;
  passkeys: Passkey[];
  codesLeft: number;
}

export const setMethod = (accountId: string, method: MfaMethod): Promise<void> =>
  api('PUT', `/accounts/${accountId}/mfa-method`, { mfa_method: method });
