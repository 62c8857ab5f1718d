import { acceptance, acceptConsent, nextUrl, openConsent } from '@/lib/consent';
import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';

export const POST = route(
  { summary: 'Grant the requested scopes', guard: flowHolder, body: acceptance, answer: nextUrl },
  async ({ request, body }) => {
    const consent = await openConsent(request.headers, body.consent_challenge);
    return json({ redirect_to: await acceptConsent(consent, body) });
  },
);
