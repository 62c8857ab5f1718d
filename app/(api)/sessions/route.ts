import { deviceView, listDevices } from '@/lib/lifecycle/access/list';
import { signOutOthers } from '@/lib/lifecycle/access/sign-out';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/people/sessions/guards';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { browserHashes } from '@/lib/signin/flows/browser';

const guard = signedIn(ACCOUNT_LEVEL);

export const GET = route(
  { summary: 'List the sessions of the account', guard, answer: deviceView.array() },
  async ({ caller }) => json(await listDevices(caller)),
);

export const DELETE = route({ summary: "End all access but this session's", guard }, async ({ request, caller }) => {
  await signOutOthers(caller, browserHashes(request.headers));
  return noContent();
});
