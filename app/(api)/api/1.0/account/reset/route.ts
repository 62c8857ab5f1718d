import { askOrReset, resetResponse } from '@/lib/challenge/reset';
import { challengeRoute } from '@/lib/challenge/route';
import { holdChallenge, requireOpened } from '@/lib/challenge/sessions';
import { resetRequest, resetView } from '@/lib/challenge/wire';
import type { RouteHandler } from '@/lib/http/route';

const reset = (where: 'query' | 'body'): RouteHandler =>
  challengeRoute<typeof resetRequest>(
    {
      summary: 'Get a reset code, or reset the account with it',
      opened: true,
      [where]: resetRequest,
      answer: resetView,
    },
    async ({ session, input, startOver }) => {
      // A form or a query has no other way than an empty value to say that there is none.
      const view = await askOrReset(session, input.code?.trim() || undefined, async () =>
        requireOpened(session, await holdChallenge(session)),
      );
      if (view.status === 'ok') await startOver();
      return resetResponse(view);
    },
  );

export const GET = reset('query');
export const POST = reset('body');
