import { z } from 'zod';
import { settings } from '@/lib/platform/config';
import { anyone } from '@/lib/platform/http/guard';
import { signInByPassword } from '@/lib/sync/key-server/password-sign-in';
import { keyServerRoute } from '@/lib/sync/key-server/route';
import { passwordSignIn } from '@/lib/sync/key-server/wire';

export const POST = keyServerRoute(
  {
    summary: 'Sign in by sending the password itself',
    guard: anyone,
    body: passwordSignIn,
    answer: z.object({ sessionToken: z.string() }),
    isOn: () => settings().keyServerPasswordAuth,
  },
  async ({ body }) => ({ sessionToken: await signInByPassword(body) }),
);
