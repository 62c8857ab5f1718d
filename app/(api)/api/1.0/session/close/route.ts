import { json } from '@/lib/platform/http/responses';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { closeSession } from '@/lib/sync/challenge/sessions';
import { success } from '@/lib/sync/challenge/wire';

export const GET = challengeRoute(
  { summary: 'Close this session', opened: true, answer: success },
  async ({ session, startOver }) => {
    await closeSession(session);
    await startOver();
    return json({ success: true });
  },
);
