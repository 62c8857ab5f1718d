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
  /** Which kinds the account has enrolled, at any of its addresses. */
  usable: { totp: boolean; webauthn: boolean };
  /** The account has no password, so its second step stays on. */
  livesOnPasskey: boolean;
  /** An account has one, or several if they were set up when each address had its own. */
  authenticators: { identityId: string; email: string }[];
  passkeys: Passkey[];
  codesLeft: number;
}

export const setMethod = (accountId: string, method: MfaMethod): Promise<void> =>
  api('PUT', `/accounts/${accountId}/mfa-method`, { mfa_method: method });

export const renewCodes = async (identityId: string): Promise<string[]> =>
  (await api('POST', `/identities/${identityId}/totp/recovery-codes`)).recovery_codes;
