import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { consentFlowId, denyConsent, nextUrl, openConsent } from '@/lib/signin/consent';
import { flowHolder } from '@/lib/signin/flows';

export const POST = route(
  { summary: 'Decline, and return to the app', guard: flowHolder, body: consentFlowId, answer: nextUrl },
  async ({ request, body }) =>
    json({ redirect_to: await denyConsent(await openConsent(request.headers, body.consent_challenge)) }),
);
