import { z } from 'zod';
import { audit } from '@/lib/audit';
import { db, only, transaction } from '@/lib/db';
import { line } from '@/lib/http/fields';
import { digest, randomToken } from '@/lib/secrets';
import { LEVELS } from '@/lib/sessions/levels';
import { isWebUri, suitsNativeApp } from './index';
import { clients } from './schema';

const redirectUri = z
  .string()
  .trim()
  .max(2000)
  .refine(
    (uri) =>
      URL.canParse(uri) && !/[#\s\p{Cc}]/u.test(uri) && !/^(javascript|data|vbscript|file|blob|about):/i.test(uri),
    { message: 'must be an absolute URL without a fragment', abort: true },
  );

export const newClient = z
  .object({
    name: line(100),
    redirect_uris: z.array(redirectUri).min(1, 'is required').max(50),
    post_logout_redirect_uris: z.array(redirectUri).max(50).default([]),
    public: z.boolean().default(false),
    trusted: z.boolean().default(false),
    min_acr: z.literal(LEVELS, 'must be 1, 2, 3 or 4').default(1),
    key_group: line(100).optional(),
  })
  .refine(
    (client) => {
      const uris = [...client.redirect_uris, ...client.post_logout_redirect_uris];
      return uris.every(isWebUri) || (client.public && uris.every(suitsNativeApp));
    },
    { path: ['redirect_uris'], message: 'must be http or https, unless the app is a public native one' },
  );

export function registerClient(
  input: z.infer<typeof newClient>,
  actor: string,
): Promise<{ client_id: string; client_secret: string | null }> {
  const secret = input.public ? null : randomToken();
  return transaction(async () => {
    const values = {
      name: input.name,
      secretHash: secret === null ? null : digest(secret),
      redirectUris: input.redirect_uris,
      postLogoutRedirectUris: input.post_logout_redirect_uris,
      trusted: input.trusted,
      minAcr: input.min_acr,
      keyGroup: input.key_group,
    };
    const { id } = only(await db.insert(clients).values(values).returning());
    await audit('admin.app_added', { clientId: id, actor, details: { name: input.name } });
    return { client_id: id, client_secret: secret };
  });
}
