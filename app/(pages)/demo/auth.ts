import 'server-only';
import type { NextAuthOptions } from 'next-auth';

declare module 'next-auth' {
  interface Session {
    subject: string;
    /** Encrypted to a key that only the browser which signed in has. This server cannot read it. */
    keysJwe: string;
    /** The page asks the directory itself, so that this server cannot slip in a key of its own. */
    accessToken: string;
  }
}

// Cookies ignore ports, so the default names would clash with any other next-auth app on localhost.
const COOKIES = ['sessionToken', 'callbackUrl', 'csrfToken', 'pkceCodeVerifier', 'state', 'nonce'];
const cookieOptions = { httpOnly: true, sameSite: 'lax', path: '/demo' } as const;

export const authOptions = (): NextAuthOptions => ({
  providers: [
    {
      id: 'keyward',
      name: 'Keyward',
      type: 'oauth',
      wellKnown: `${process.env.DEMO_ISSUER}/.well-known/openid-configuration`,
      clientId: process.env.DEMO_CLIENT_ID,
      clientSecret: process.env.DEMO_CLIENT_SECRET,
      authorization: { params: { scope: 'openid email profile app_key sharing' } },
      checks: ['pkce', 'state', 'nonce'],
      idToken: true,
      profile: ({ sub, name, email }) => ({ id: sub, name, email }),
    },
  ],
  callbacks: {
    jwt: ({ token, account }) =>
      account ? { ...token, keysJwe: account.keys_jwe, accessToken: account.access_token } : token,
    session: ({ session, token }) => ({
      ...session,
      subject: String(token.sub),
      keysJwe: String(token.keysJwe),
      accessToken: String(token.accessToken),
    }),
  },
  pages: { signIn: '/demo', error: '/demo' },
  cookies: Object.fromEntries(COOKIES.map((name) => [name, { name: `demo.${name}`, options: cookieOptions }])),
});
