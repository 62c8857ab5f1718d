import { viewChallenge } from '@/lib/challenge/challenge';
import { challengeRoute } from '@/lib/challenge/route';
import { requirementsView } from '@/lib/challenge/wire';
import { json } from '@/lib/http/responses';

export const GET = challengeRoute(
  { summary: 'Tell what opening this session needs', answer: requirementsView },
  async ({ session }) => json(session.opened ? {} : { challenge: await viewChallenge(session) }),
);
