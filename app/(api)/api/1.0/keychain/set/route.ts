import { z } from 'zod';
import { setKeychain } from '@/lib/challenge/challenge';
import { challengeRoute } from '@/lib/challenge/route';
import { KEYCHAIN_BYTES, newKeychain } from '@/lib/challenge/wire';
import { json } from '@/lib/http/responses';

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
