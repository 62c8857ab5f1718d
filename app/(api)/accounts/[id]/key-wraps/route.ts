import { z } from 'zod';
import { ACCOUNT_LEVEL, accountOwner, SENSITIVE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { keyWrapView, listKeyWraps, newKeyWrap, putKeyWrap } from '@/lib/vault-storage/wraps';

export const GET = route(
  {
    summary: 'List what the recovery key and passkeys open',
    guard: accountOwner(ACCOUNT_LEVEL),
    params: idParam,
    answer: z.array(keyWrapView),
  },
  async ({ params }) => json(await listKeyWraps(params.id)),
);

export const PUT = route(
  {
    summary: 'Let a recovery key or a passkey open the vault',
    guard: accountOwner(SENSITIVE),
    params: idParam,
    body: newKeyWrap,
  },
  async ({ caller, body }) => {
    await putKeyWrap(caller, body);
    return noContent();
  },
);
