import { keyReplacement, replacedKeys, replaceKeys } from '@/lib/lifecycle/new-keys/replace';
import { ENVELOPE_BODY_LIMIT } from '@/lib/people/accounts/wire';
import { renewedCookies } from '@/lib/people/sessions/cookies';
import { accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, withCookies } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { browserHashes } from '@/lib/signin/flows/browser';

export const PUT = route(
  {
    summary: 'Replace the keys, and end all other access',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: keyReplacement,
    bodyLimit: ENVELOPE_BODY_LIMIT,
    answer: replacedKeys,
  },
  async ({ request: { headers }, caller, body }) => {
    const { issued, backupCodes } = await replaceKeys(caller, body, browserHashes(headers));
    const answer = json({ access_token: issued.token, recovery_codes: backupCodes });
    return withCookies(answer, renewedCookies(headers, caller, issued.lifetime, issued.token));
  },
);
