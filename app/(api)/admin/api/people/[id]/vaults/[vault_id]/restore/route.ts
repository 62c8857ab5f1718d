import { administrator } from '@/lib/admin/guards';
import { getMember } from '@/lib/admin/people/find';
import { restoreVault } from '@/lib/admin/people/vaults';
import { vaultParams } from '@/lib/admin/people/wire';
import { SENSITIVE } from '@/lib/people/sessions/guards';
import { noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

export const POST = route(
  { summary: 'Give a retained vault back to its owner', guard: administrator(SENSITIVE), params: vaultParams },
  async ({ caller, params }) => {
    await restoreVault(await getMember(params.id), params.vault_id, caller);
    return noContent();
  },
);
