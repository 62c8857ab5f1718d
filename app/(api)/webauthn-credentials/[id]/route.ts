import { z } from 'zod';
import { removeCredential } from '@/lib/access/factors';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { credentialName, renameCredential } from '@/lib/mfa/credentials';
import { credentialId } from '@/lib/mfa/webauthn';
import { SENSITIVE_WITH_PASSWORD, signedIn } from '@/lib/sessions/guards';

const owner = { guard: signedIn(SENSITIVE_WITH_PASSWORD), params: z.object({ id: credentialId }) };

export const PATCH = route(
  { summary: 'Rename a passkey or security key', ...owner, body: credentialName },
  async ({ caller, params, body }) => {
    await renameCredential(caller.person, params.id, body.name);
    return noContent();
  },
);

export const DELETE = route({ summary: 'Remove a passkey or security key', ...owner }, async ({ caller, params }) => {
  await removeCredential(caller, params.id);
  return noContent();
});
