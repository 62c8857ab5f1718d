import { preflight, withCors } from '@/lib/platform/http/cors';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { batchQuery, batchView, directoryQuery, directoryView } from '@/lib/signin/directory/wire';
import { lookUp, lookUpMany } from '@/lib/signin/lookup';
import { appOrigin, sharingApp } from '@/lib/signin/lookup/guard';

export const GET = withCors(
  appOrigin,
  route(
    {
      summary: "Get someone's public keys, by `email` or `sub`",
      guard: sharingApp,
      query: directoryQuery,
      answer: directoryView,
    },
    async ({ caller, query }) => json(await lookUp(caller, query)),
  ),
);

export const POST = withCors(
  appOrigin,
  route(
    { summary: 'Get the public keys of many people', guard: sharingApp, body: batchQuery, answer: batchView },
    async ({ caller, body }) => json(await lookUpMany(caller, body)),
  ),
);

export const OPTIONS = preflight;
