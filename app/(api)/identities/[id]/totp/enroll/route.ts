import { setTotp } from '@/lib/lifecycle/ways-in/factors';
import { backupCodesView } from '@/lib/people/factors/backup-codes';
import { offerTotp, totpConfirmation, totpOffer } from '@/lib/people/factors/totp-enrolment';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

const owner = { guard: identityOwner(SENSITIVE_WITH_PASSWORD), params: idParam };

export const GET = route(
  { summary: 'Get a secret for an authenticator app', ...owner, answer: totpOffer },
  async ({ caller }) => json(await offerTotp(caller)),
);

export const POST = route(
  { summary: 'Confirm an authenticator app with a code', ...owner, body: totpConfirmation, answer: backupCodesView },
  async ({ caller, body }) => json({ recovery_codes: await setTotp(caller, body) }),
);
