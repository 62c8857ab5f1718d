import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { directoryQuery, directoryView } from '@/lib/signin/directory/wire';
import { lookUp } from '@/lib/signin/lookup';
import { preflight, sharingApp, withCors } from '@/lib/signin/lookup/guard';

export const GET = withCors(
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

export const OPTIONS = preflight;
