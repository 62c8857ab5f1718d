import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { userinfoOf, userinfoView } from '@/lib/oidc/claims';
import { anyClient } from '@/lib/oidc/first-party';

export const GET = route(
  { summary: 'Get the claims of a token', guard: anyClient, answer: userinfoView },
  ({ caller }) => json(userinfoOf(caller.identity, caller.grant)),
);
