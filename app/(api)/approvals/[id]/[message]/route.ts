import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { approvalMessage, messageParams, relayMessage } from '@/lib/vault-storage/approvals';

export const PUT = route(
  {
    summary: 'Send the next message to the other browser',
    guard: accountHolder(ACCOUNT_LEVEL),
    params: messageParams,
    body: approvalMessage,
  },
  async ({ caller, params, body }) => {
    await relayMessage(caller, params.id, params.message, body.data);
    return noContent();
  },
);
