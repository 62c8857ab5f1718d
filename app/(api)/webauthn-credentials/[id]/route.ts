import { z } from 'zod';
import { removeCredential } from '@/lib/lifecycle/ways-in/factors';
import { credentialName, renameCredential } from '@/lib/people/factors/credentials';
import { credentialId } from '@/lib/people/factors/webauthn';
import { SENSITIVE_WITH_PASSWORD, signedIn } from '@/lib/people/sessions/guards';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

const owner = { guard: signedIn(SENSITIVE_WITH_PASSWORD), params: z.object({ id: credentialId }) };

export const PATCH = route(
  { summary: 'Rename a passkey or security key', ...owner, body: credentialName },
  async ({ caller, params, body }) => {
    await renameCredential(caller, params.id, body.name);
    return noContent();
  },
);

export const DELETE = route({ summary: 'Remove a passkey or security key', ...owner }, async ({ caller, params }) => {
  await removeCredential(caller, params.id);
  return noContent();
});
