import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { userinfoOf, userinfoView } from '@/lib/signin/oidc/claims';
import { anyClient } from '@/lib/signin/oidc/first-party';

export const GET = route(
  { summary: 'Get the claims of a token', guard: anyClient, answer: userinfoView },
  ({ caller }) => json(userinfoOf(caller.identity, caller.grant, caller.rules)),
);
