import { exportOwnData, exportView } from '@/lib/lifecycle/export';
import { ACCOUNT_LEVEL, identityOwner } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { streamJson } from '@/lib/platform/http/json-stream';
import { route } from '@/lib/platform/http/route';

export const GET = route(
  {
    summary: 'Download all data of an identity and its account',
    guard: identityOwner(ACCOUNT_LEVEL),
    params: idParam,
    answer: exportView,
  },
  async ({ caller }) =>
    streamJson(await exportOwnData(caller), caller.identityId, {
      'content-disposition': 'attachment; filename="account-data.json"',
    }),
);
