import { instanceLogo, logoResponse } from '@/lib/clients/logo-image';
import { publicUrl } from '@/lib/config';
import { HOUR } from '@/lib/config/time';
import { anyone } from '@/lib/http/guard';
import { redirect } from '@/lib/http/responses';
import { route } from '@/lib/http/route';

export const GET = route({ summary: "The instance's logo", guard: anyone, status: 200 }, async () => {
  const image = await instanceLogo();
  return image ? logoResponse(image, HOUR) : redirect(publicUrl('/icon.svg'));
});
