import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { claimsOf, claimsView } from '@/lib/oidc/claims';
import { anyClient } from '@/lib/oidc/first-party';

export const GET = route({ summary: 'Get the claims of a token', guard: anyClient, answer: claimsView }, ({ caller }) =>
  json(claimsOf(caller.identity, caller.grant)),
);
