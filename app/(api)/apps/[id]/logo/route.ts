import { anyone } from '@/lib/platform/http/guard';
import { route } from '@/lib/platform/http/route';
import { appParam } from '@/lib/signin/clients';
import { logoResponse } from '@/lib/signin/clients/logo-image';
import { findLogo } from '@/lib/signin/clients/logos';

export const GET = route(
  { summary: "An app's logo, as a PNG", guard: anyone, params: appParam, status: 200 },
  async ({ params }) => logoResponse(await findLogo(params.id)),
);
