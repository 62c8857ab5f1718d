import { z } from 'zod';
import { getAccount } from '@/lib/people/accounts';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { appsHoldingKeys } from '@/lib/signin/delivery';
import { keyWrapView, listKeyWraps } from '@/lib/vault-storage/wraps';
import { checkFlowToken } from './flow-token';
import { mayPresent, openLoginFlow, requireLogin } from './state';
import { notOffered } from './steps';

export const recoveryView = z.object({
  account_id: z.uuid(),
  keyring: z.string().nullable(),
  key_wraps: z.array(keyWrapView),
  backup_version: z.int(),
  /** The apps whose data a reset without the keys would lock. */
  apps: z.array(z.string()),
});
export type RecoveryView = z.infer<typeof recoveryView>;

/** Never the envelope itself: its password wrap would let a mailbox thief guess the password offline. */
export async function recoveryMaterial(
  headers: HeaderSource,
  flowId: string,
  identityId: string,
): Promise<RecoveryView> {
  const flow = await openLoginFlow(headers, flowId);
  checkFlowToken(flow, headers);
  const login = await requireLogin(flow, headers, identityId);
  const { accountId } = login.person;
  const resets = mayPresent(login, 'reset_password');
  if (!accountId || !(resets || mayPresent(login, 'keyring_proof'))) throw notOffered();

  const { keyring, envelopeVersion } = await getAccount(accountId);
  return {
    account_id: accountId,
    keyring,
    key_wraps: await listKeyWraps(accountId),
    backup_version: envelopeVersion,
    apps: resets ? await appsHoldingKeys(login.person) : [],
  };
}
