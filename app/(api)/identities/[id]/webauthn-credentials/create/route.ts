import {
  creationOptions,
  enrolCredential,
  enrolledCredential,
  newCredential,
} from '@/lib/people/factors/webauthn-enrolment';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { publicKeyOptions } from '@/lib/signin/login/wire';

const owner = { guard: identityOwner(SENSITIVE_WITH_PASSWORD), params: idParam };

export const GET = route(
  { summary: 'Begin enrolling a passkey or security key', ...owner, answer: publicKeyOptions },
  async ({ caller }) => json({ publicKey: await creationOptions(caller) }),
);

export const POST = route(
  { summary: 'Enrol a passkey or security key', ...owner, body: newCredential, answer: enrolledCredential },
  async ({ caller, body }) => json(await enrolCredential(caller, body)),
);
