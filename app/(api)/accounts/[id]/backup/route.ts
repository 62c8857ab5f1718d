import { getAccount } from '@/lib/people/accounts';
import { ENVELOPE_BODY_LIMIT, envelopeUpdate, envelopeView } from '@/lib/people/accounts/wire';
import { ACCOUNT_LEVEL, accountOwner, VAULT_WRITE } from '@/lib/people/sessions/guards';
import { idParam } from '@/lib/platform/http/fields';
import { json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { replaceEnvelope } from '@/lib/vault-storage/envelope';

const owner = { guard: accountOwner(ACCOUNT_LEVEL), params: idParam };

export const GET = route({ summary: 'Get the backup', ...owner, answer: envelopeView }, async ({ params }) => {
  const { envelope, envelopeVersion } = await getAccount(params.id);
  return json({ data: envelope, version: envelopeVersion });
});

export const PUT = route(
  {
    summary: 'Write the next version of the backup',
    ...owner,
    guard: accountOwner(VAULT_WRITE),
    body: envelopeUpdate,
    bodyLimit: ENVELOPE_BODY_LIMIT,
  },
  async ({ caller, body }) => {
    await replaceEnvelope(caller, body);
    return noContent();
  },
);
