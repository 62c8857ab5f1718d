import { json } from '@/lib/platform/http/responses';
import { viewChallenge } from '@/lib/sync/challenge/challenge';
import { ChallengeError } from '@/lib/sync/challenge/errors';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { challengeView } from '@/lib/sync/challenge/wire';

export const GET = challengeRoute({ summary: 'Get the challenge', answer: challengeView }, async ({ session }) => {
  const challenge = await viewChallenge(session);
  if (!challenge) throw new ChallengeError('Not found');
  return json(challenge);
});
