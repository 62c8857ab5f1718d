import { deviceView, listDevices, signOutOtherDevices } from '@/lib/accounts/devices';
import { json, noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, signedIn } from '@/lib/sessions/guards';

const guard = signedIn(ACCOUNT_LEVEL);

export const GET = route(
  { summary: 'List the sessions of the account', guard, answer: deviceView.array() },
  async ({ caller }) => json(await listDevices(caller)),
);

export const DELETE = route({ summary: 'End every session but this one', guard }, async ({ caller }) => {
  await signOutOtherDevices(caller);
  return noContent();
});
