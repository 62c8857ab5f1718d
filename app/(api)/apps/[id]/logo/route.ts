import { appParam } from '@/lib/clients';
import { logoResponse } from '@/lib/clients/logo-image';
import { findLogo } from '@/lib/clients/logos';
import { anyone } from '@/lib/http/guard';
import { route } from '@/lib/http/route';

export const GET = route(
  { summary: "An app's logo, as a PNG", guard: anyone, params: appParam, status: 200 },
  async ({ params }) => logoResponse(await findLogo(params.id)),
);
