import { json } from '@/lib/platform/http/responses';
import { setChallenge } from '@/lib/sync/challenge/challenge';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { newChallenge, success } from '@/lib/sync/challenge/wire';

export const POST = challengeRoute(
  { summary: 'Set or change the challenge', body: newChallenge, answer: success },
  async ({ session, input }) => {
    await setChallenge(session, input);
    return json({ success: true });
  },
);
