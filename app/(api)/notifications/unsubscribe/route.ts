import { z } from 'zod';
import { unsubscribe } from '@/lib/people/notifications/unsubscribe';
import { publicUrl } from '@/lib/platform/config';
import { anyone } from '@/lib/platform/http/guard';
import { noContent, redirect } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';

const link = z.object({ token: z.string().max(300).describe("From a digest's List-Unsubscribe header.") });

// Mail scanners follow links, so this only leads to a button.
export const GET = route(
  { summary: 'Go to the page that turns digests off', guard: anyone, query: link, status: 302 },
  ({ query }) => redirect(publicUrl('/unsubscribe', query)),
);

export const POST = route({ summary: 'Turn digests off', guard: anyone, query: link }, async ({ query }) => {
  await unsubscribe(query.token);
  return noContent();
});
