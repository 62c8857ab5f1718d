import { viewChallenge } from '@/lib/challenge/challenge';
import { ChallengeError } from '@/lib/challenge/errors';
import { challengeRoute } from '@/lib/challenge/route';
import { challengeView } from '@/lib/challenge/wire';
import { json } from '@/lib/http/responses';

export const GET = challengeRoute({ summary: 'Get the challenge', answer: challengeView }, async ({ session }) => {
  const challenge = await viewChallenge(session);
  if (!challenge) throw new ChallengeError('Not found');
  return json(challenge);
});
