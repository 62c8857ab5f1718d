import { z } from 'zod';
import { json } from '@/lib/platform/http/responses';
import { setKeychain } from '@/lib/sync/challenge/challenge';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { KEYCHAIN_BYTES, newKeychain } from '@/lib/sync/challenge/wire';

export const POST = challengeRoute(
  {
    summary: 'Store a keychain',
    opened: true,
    body: newKeychain,
    bodyLimit: 2 * KEYCHAIN_BYTES,
    answer: z.object({ id: z.string() }),
  },
  async ({ session, input }) => {
    await setKeychain(session, input);
    return json({ id: input.id });
  },
);
