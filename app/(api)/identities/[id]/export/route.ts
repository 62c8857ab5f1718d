import { exportOwnData, exportView } from '@/lib/accounts/export';
import { idParam } from '@/lib/http/fields';
import { streamJson } from '@/lib/http/json-stream';
import { route } from '@/lib/http/route';
import { ACCOUNT_LEVEL, identityOwner } from '@/lib/sessions/guards';

export const GET = route(
  {
    summary: 'Download all data of an identity and its account',
    guard: identityOwner(ACCOUNT_LEVEL),
    params: idParam,
    answer: exportView,
  },
  async ({ caller }) =>
    streamJson(await exportOwnData(caller), { 'content-disposition': 'attachment; filename="account-data.json"' }),
);
