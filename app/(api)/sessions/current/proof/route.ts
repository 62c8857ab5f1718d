import { checkProof, lockedAccount } from '@/lib/people/accounts';
import { keyringProof } from '@/lib/people/accounts/wire';
import { changeOwnAccount } from '@/lib/people/gate';
import { raiseSession } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const PUT = route(
  { summary: 'Show that this session has opened the vault', guard: accountHolder(ACCOUNT_LEVEL), body: keyringProof },
  async ({ caller, body }) => {
    await changeOwnAccount(caller, async (session) => {
      checkProof(await lockedAccount(session.person), body);
      await raiseSession(session, 'unlocked');
    });
    return noContent();
  },
);
