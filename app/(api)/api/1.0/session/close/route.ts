import { challengeRoute } from '@/lib/challenge/route';
import { closeSession } from '@/lib/challenge/sessions';
import { success } from '@/lib/challenge/wire';
import { json } from '@/lib/http/responses';

export const GET = challengeRoute(
  { summary: 'Close this session', opened: true, answer: success },
  async ({ session, startOver }) => {
    await closeSession(session);
    await startOver();
    return json({ success: true });
  },
);
