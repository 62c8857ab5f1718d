import { consentChallenge, consentView, openConsent, viewConsent } from '@/lib/consent';
import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';

export const GET = route(
  { summary: 'Describe a consent flow', guard: flowHolder, query: consentChallenge, answer: consentView },
  async ({ request, query }) => json(viewConsent(await openConsent(request.headers, query.consent_challenge))),
);
