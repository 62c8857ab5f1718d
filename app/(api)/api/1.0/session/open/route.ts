import { openSession } from '@/lib/challenge/challenge';
import { challengeRoute } from '@/lib/challenge/route';
import { challengeAnswer, openedView } from '@/lib/challenge/wire';
import { json } from '@/lib/http/responses';

export const POST = challengeRoute(
  { summary: 'Answer the challenge, and get the keychains', body: challengeAnswer, answer: openedView },
  async ({ session, input }) => json(await openSession(session, input.challenge)),
);
