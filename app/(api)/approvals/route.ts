import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { created, json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { approvalRequest, approvalView, listApprovals, requestApproval } from '@/lib/vault-storage/approvals';

const guard = accountHolder(ACCOUNT_LEVEL);

export const GET = route(
  { summary: 'List the browsers that ask to be unlocked', guard, answer: approvalView.array() },
  async ({ caller }) => json(await listApprovals(caller)),
);

export const POST = route(
  {
    summary: 'Ask to be unlocked from another browser',
    guard,
    body: approvalRequest,
    answer: approvalView,
    status: 201,
  },
  async ({ caller, body }) => created(await requestApproval(caller, body.commitment)),
);
