import { getAccount, replaceBackup } from '@/lib/accounts/backup';
import { BACKUP_BODY_LIMIT, backupUpdate, backupView } from '@/lib/accounts/wire';
import { idParam } from '@/lib/http/fields';
import { json, noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, accountOwner } from '@/lib/sessions/guards';

const owner = { guard: accountOwner(ACCOUNT_LEVEL), params: idParam };

export const GET = route({ summary: 'Get the backup', ...owner, answer: backupView }, async ({ params }) => {
  const { backup, backupVersion } = await getAccount(params.id);
  return json({ data: backup, version: backupVersion });
});

export const PUT = route(
  { summary: 'Write the next version of the backup', ...owner, body: backupUpdate, bodyLimit: BACKUP_BODY_LIMIT },
  async ({ caller, body }) => {
    await replaceBackup(caller.person, body);
    return noContent();
  },
);
