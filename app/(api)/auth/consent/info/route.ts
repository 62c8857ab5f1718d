import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { consentFlowId, consentView, openConsent, viewConsent } from '@/lib/signin/consent';
import { flowHolder } from '@/lib/signin/flows';

export const GET = route(
  { summary: 'Describe a consent flow', guard: flowHolder, query: consentFlowId, answer: consentView },
  async ({ request, query }) => json(viewConsent(await openConsent(request.headers, query.consent_challenge))),
);
