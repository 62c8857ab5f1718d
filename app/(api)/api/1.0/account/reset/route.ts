import { type Asker, askOrReset, resetResponse } from '@/lib/lifecycle/blank/reset';
import type { RouteHandler } from '@/lib/platform/http/route';
import { challengeRoute } from '@/lib/sync/challenge/route';
import { changeChallenge, requireOpened } from '@/lib/sync/challenge/sessions';
import { resetRequest, resetView } from '@/lib/sync/challenge/wire';

const reset = (where: 'query' | 'body'): RouteHandler =>
  challengeRoute<typeof resetRequest>(
    {
      summary: 'Get a reset code, or reset the account with it',
      opened: true,
      [where]: resetRequest,
      answer: resetView,
    },
    async ({ session, input, startOver }) => {
      const change: Asker['change'] = (work) =>
        changeChallenge(session, (holder, challenge) => {
          requireOpened(session, challenge);
          return work(holder);
        });
      // An empty code counts as none, since a form or a query cannot send null.
      const view = await askOrReset({ ...session, change }, input.code?.trim() || undefined);
      if (view.status === 'ok') await startOver();
      return resetResponse(view);
    },
  );

export const GET = reset('query');
export const POST = reset('body');
