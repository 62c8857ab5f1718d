import { deviceView, listDevices } from '@/lib/access/devices';
import { signOutOthers } from '@/lib/access/sign-out';
import { browserHashes } from '@/lib/flows/browser';
import { json, noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/sessions/guards';

const guard = signedIn(ACCOUNT_LEVEL);

export const GET = route(
  { summary: 'List the sessions of the account', guard, answer: deviceView.array() },
  async ({ caller }) => json(await listDevices(caller)),
);

export const DELETE = route({ summary: "End all access but this session's", guard }, async ({ request, caller }) => {
  await signOutOthers(caller, browserHashes(request.headers));
  return noContent();
});
