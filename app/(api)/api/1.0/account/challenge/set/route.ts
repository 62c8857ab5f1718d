import { setChallenge } from '@/lib/challenge/challenge';
import { challengeRoute } from '@/lib/challenge/route';
import { newChallenge, success } from '@/lib/challenge/wire';
import { json } from '@/lib/http/responses';

export const POST = challengeRoute(
  { summary: 'Set or change the challenge', body: newChallenge, answer: success },
  async ({ session, input }) => {
    await setChallenge(session, input);
    return json({ success: true });
  },
);
