import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { acceptance, acceptConsent, nextUrl, openConsent } from '@/lib/signin/consent';
import { flowHolder } from '@/lib/signin/flows';

export const POST = route(
  { summary: 'Grant the requested scopes', guard: flowHolder, body: acceptance, answer: nextUrl },
  async ({ request, body }) => {
    const consent = await openConsent(request.headers, body.consent_challenge);
    return json({ redirect_to: await acceptConsent(consent, body) });
  },
);
