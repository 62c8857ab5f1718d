import { z } from 'zod';
import { signCertificate } from '@/lib/sync/key-server/certificates';
import { syncDevice } from '@/lib/sync/key-server/devices';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { certificateRequest } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  {
    summary: 'Certify a public key',
    guard: syncDevice,
    body: certificateRequest,
    answer: z.object({ cert: z.string() }),
  },
  async ({ caller, body }) => ({ cert: await signCertificate(caller.account, body) }),
);
