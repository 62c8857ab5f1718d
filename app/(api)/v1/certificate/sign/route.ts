import { z } from 'zod';
import { signCertificate } from '@/lib/keyserver/certificates';
import { syncDevice } from '@/lib/keyserver/devices';
import { keyServerRoute } from '@/lib/keyserver/route';
import { certificateRequest } from '@/lib/keyserver/wire';

export const POST = keyServerRoute(
  {
    summary: 'Certify a public key',
    guard: syncDevice,
    body: certificateRequest,
    answer: z.object({ cert: z.string() }),
  },
  async ({ caller, body }) => ({ cert: await signCertificate(caller.account, body) }),
);
