import { setTotp } from '@/lib/access/factors';
import { idParam } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { recoveryCodesView } from '@/lib/mfa/recovery-codes';
import { offerTotp, totpConfirmation, totpOffer } from '@/lib/mfa/totp-enrolment';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/sessions/guards';

const owner = { guard: identityOwner(SENSITIVE_WITH_PASSWORD), params: idParam };

export const GET = route(
  { summary: 'Get a secret for an authenticator app', ...owner, answer: totpOffer },
  async ({ caller }) => json(await offerTotp(caller)),
);

export const POST = route(
  { summary: 'Confirm an authenticator app with a code', ...owner, body: totpConfirmation, answer: recoveryCodesView },
  async ({ caller, body }) => json({ recovery_codes: await setTotp(caller, body) }),
);
