import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { approvalView, endApproval, getApproval } from '@/lib/vault-storage/approvals';

const party = { guard: accountHolder(ACCOUNT_LEVEL), params: idParam };

export const GET = route(
  { summary: 'Read a request to be unlocked, and its messages', ...party, answer: approvalView },
  async ({ caller, params }) => json(await getApproval(caller, params.id)),
);

export const DELETE = route({ summary: 'End a request to be unlocked', ...party }, async ({ caller, params }) => {
  await endApproval(caller, params.id);
  return noContent();
});
