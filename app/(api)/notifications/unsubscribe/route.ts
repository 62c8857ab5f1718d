import { z } from 'zod';
import { publicUrl } from '@/lib/config';
import { anyone } from '@/lib/http/guard';
import { noContent, redirect } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { unsubscribe } from '@/lib/notifications/unsubscribe';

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
