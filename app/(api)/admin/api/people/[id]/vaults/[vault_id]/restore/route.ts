import { administrator } from '@/lib/admin/guards';
import { getMember } from '@/lib/admin/people/find';
import { restoreVault } from '@/lib/admin/people/vaults';
import { vaultParams } from '@/lib/admin/people/wire';
import { noContent } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { SENSITIVE } from '@/lib/sessions/guards';

export const POST = route(
  { summary: 'Give a retained vault back to its owner', guard: administrator(SENSITIVE), params: vaultParams },
  async ({ caller, params }) => {
    await restoreVault(await getMember(params.id), params.vault_id, caller);
    return noContent();
  },
);
