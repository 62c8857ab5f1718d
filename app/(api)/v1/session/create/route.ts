import { createSession } from '@/lib/keyserver/devices';
import { signedWith } from '@/lib/keyserver/hawk';
import { keyServerRoute } from '@/lib/keyserver/route';
import { bundleView, newSession } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  { summary: 'Attach a device', guard: signedWith('authToken'), body: newSession, answer: bundleView },
  async ({ caller, body }) => ({ bundle: await createSession(caller, body.device) }),
);
