import { json } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { ceremonyOptions } from '@/lib/signin/login/identify';
import { ceremonyRequest, publicKeyOptions } from '@/lib/signin/login/wire';

export const POST = route(
  { summary: 'Begin a WebAuthn ceremony', guard: flowHolder, body: ceremonyRequest, answer: publicKeyOptions },
  async ({ request, body }) => json(await ceremonyOptions(request.headers, body)),
);
