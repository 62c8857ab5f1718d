import { idParam } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { publicKeyOptions } from '@/lib/login/wire';
import { creationOptions, enrolCredential, enrolledCredential, newCredential } from '@/lib/mfa/webauthn-enrolment';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/sessions/guards';

const owner = { guard: identityOwner(SENSITIVE_WITH_PASSWORD), params: idParam };

export const GET = route(
  { summary: 'Begin enrolling a passkey or security key', ...owner, answer: publicKeyOptions },
  async ({ caller }) => json({ publicKey: await creationOptions(caller) }),
);

export const POST = route(
  { summary: 'Enrol a passkey or security key', ...owner, body: newCredential, answer: enrolledCredential },
  async ({ caller, body }) => json(await enrolCredential(caller, body)),
);
