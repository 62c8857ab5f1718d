import { createSession } from '@/lib/sync/key-server/devices';
import { signedWith } from '@/lib/sync/key-server/hawk';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { bundleView, newSession } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  { summary: 'Attach a device', guard: signedWith('authToken'), body: newSession, answer: bundleView },
  async ({ caller, body }) => ({ bundle: await createSession(caller, body.device) }),
);
