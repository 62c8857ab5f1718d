import { backupCodesView } from '@/lib/people/factors/backup-codes';
import { renewBackupCodes } from '@/lib/people/factors/method';
import { identityOwner, SENSITIVE_WITH_PASSWORD } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  {
    summary: 'Replace the recovery codes',
    guard: identityOwner(SENSITIVE_WITH_PASSWORD),
    params: idParam,
    answer: backupCodesView,
  },
  async ({ caller }) => json({ recovery_codes: await renewBackupCodes(caller) }),
);
