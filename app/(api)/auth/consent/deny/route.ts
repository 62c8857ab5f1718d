import { consentChallenge, denyConsent, nextUrl, openConsent } from '@/lib/consent';
import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';

export const POST = route(
  { summary: 'Decline, and return to the app', guard: flowHolder, body: consentChallenge, answer: nextUrl },
  async ({ request, body }) =>
    json({ redirect_to: await denyConsent(await openConsent(request.headers, body.consent_challenge)) }),
);
