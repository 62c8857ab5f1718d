import { json } from '@/lib/platform/http/responses';
import { openSession } from '@/lib/sync/challenge/challenge';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { challengeAnswer, openedView } from '@/lib/sync/challenge/wire';

export const POST = challengeRoute(
  { summary: 'Answer the challenge, and get the keychains', body: challengeAnswer, answer: openedView },
  async ({ session, input }) => json(await openSession(session, input.challenge)),
);
