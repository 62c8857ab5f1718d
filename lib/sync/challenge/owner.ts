import type { Owner } from '@/lib/people/identities/person';
import { type AppTokenView, listAppTokens } from './app-tokens';
import { type Keychains, openKeychains } from './keychains';
import { findChallenge } from './sessions';
import { CHALLENGE_TYPE } from './wire';

// Everything of this API hangs from the account's row, and is erased with it.

export interface ChallengeExport {
  app_tokens: AppTokenView[];
  challenge: { type: typeof CHALLENGE_TYPE; salts: string[]; set_at: string; keychains: Keychains } | null;
}

/** The keychains are as their client encrypted them. */
export async function exportChallengeData({ accountId }: Owner): Promise<ChallengeExport> {
  if (!accountId) return { app_tokens: [], challenge: null };
  const row = await findChallenge(accountId);
  return {
    app_tokens: await listAppTokens(accountId),
    challenge: row
      ? {
          type: CHALLENGE_TYPE,
          salts: row.salts,
          set_at: row.setAt.toISOString(),
          keychains: openKeychains(row.keychains),
        }
      : null,
  };
}
