import { checkProof, getAccount } from '@/lib/people/accounts';
import { keyringProof } from '@/lib/people/accounts/wire';
import { raiseSession } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const PUT = route(
  { summary: 'Show that this session has opened the vault', guard: accountHolder(ACCOUNT_LEVEL), body: keyringProof },
  async ({ caller, body }) => {
    checkProof(await getAccount(caller.person.accountId), body);
    await raiseSession(caller, 'unlocked');
    return noContent();
  },
);
