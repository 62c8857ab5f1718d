import { z } from 'zod';
import { settings } from '@/lib/config';
import { anyone } from '@/lib/http/guard';
import { signInByPassword } from '@/lib/keyserver/password-sign-in';
import { keyServerRoute } from '@/lib/keyserver/route';
import { passwordSignIn } from '@/lib/keyserver/wire';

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
