import { oauthProvider } from '@better-auth/oauth-provider';
import type { BetterAuthOptions } from 'better-auth';
import { jwt } from 'better-auth/plugins/jwt';
import { Pool } from 'pg';

const { DATABASE_URL, PORT, SECRET, CLIENT_ID } = process.env;

/** Better Auth's defaults, and the speed-ups that its documentation offers without a further service. */
export const options = {
  baseURL: `http://localhost:${PORT}`,
  secret: SECRET,
  database: new Pool({ connectionString: DATABASE_URL, max: 10, idleTimeoutMillis: 0 }),
  emailAndPassword: { enabled: true },
  session: { cookieCache: { enabled: true, maxAge: 5 * 60 } },
  advanced: { database: { joins: true } },
  // Its limits would allow an app's server 20 token requests a minute.
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  disabledPaths: ['/token'],
  plugins: [
    jwt({ disableSettingJwtHeader: true }),
    oauthProvider({
      loginPage: '/sign-in',
      consentPage: '/consent',
      cachedTrustedClients: new Set(CLIENT_ID ? [CLIENT_ID] : []),
    }),
  ],
} satisfies BetterAuthOptions;
