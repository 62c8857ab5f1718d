import { idParam } from '@/lib/http/fields';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { renewRecoveryCodes } from '@/lib/mfa/method';
import { recoveryCodesView } from '@/lib/mfa/recovery-codes';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/sessions/guards';

export const POST = route(
  {
    summary: 'Replace the recovery codes',
    guard: identityOwner(SENSITIVE_WITH_PASSWORD),
    params: idParam,
    answer: recoveryCodesView,
  },
  async ({ caller }) => json({ recovery_codes: await renewRecoveryCodes(caller) }),
);
