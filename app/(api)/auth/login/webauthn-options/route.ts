import { flowHolder } from '@/lib/flows';
import { json } from '@/lib/http/responses';
import { route } from '@/lib/http/route';
import { ceremonyOptions } from '@/lib/login/passkey';
import { ceremonyRequest, publicKeyOptions } from '@/lib/login/wire';

export const POST = route(
  { summary: 'Begin a WebAuthn ceremony', guard: flowHolder, body: ceremonyRequest, answer: publicKeyOptions },
  async ({ request, body }) => json(await ceremonyOptions(request.headers, body)),
);
