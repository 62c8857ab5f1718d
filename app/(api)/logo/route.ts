import { publicUrl } from '@/lib/platform/config';
import { HOUR } from '@/lib/platform/config/time';
import { anyone } from '@/lib/platform/http/guard';
import { redirect } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { instanceLogo, logoResponse } from '@/lib/signin/clients/logo-image';

export const GET = route({ summary: "The instance's logo", guard: anyone, status: 200 }, async () => {
  const image = await instanceLogo();
  return image ? logoResponse(image, HOUR) : redirect(publicUrl('/icon.svg'));
});
