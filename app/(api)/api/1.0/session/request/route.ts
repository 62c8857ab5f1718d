import { json } from '@/lib/platform/http/responses';
import { viewChallenge } from '@/lib/sync/challenge/challenge';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { requirementsView } from '@/lib/sync/challenge/wire';

export const GET = challengeRoute(
  { summary: 'Tell what opening this session needs', answer: requirementsView },
  async ({ session }) => json(session.opened ? {} : { challenge: await viewChallenge(session) }),
);
