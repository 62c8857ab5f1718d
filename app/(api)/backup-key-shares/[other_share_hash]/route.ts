import { z } from 'zod';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { getKeyShare, keyShare, shareHash } from '@/lib/vault-storage/shares';

export const GET = route(
  {
    summary: 'Get a key share by the hash of its other half',
    guard: accountHolder(ACCOUNT_LEVEL),
    params: z.object({ other_share_hash: shareHash }),
    answer: keyShare,
  },
  async ({ caller, params }) => json(await getKeyShare(caller, params.other_share_hash)),
);
