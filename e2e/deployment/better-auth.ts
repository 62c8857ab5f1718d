import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { freePort, ROOT } from '../harness/keyward';

/** The benchmark's locked packages, which bin/test.js installs for this suite. */
const fromPeer = createRequire(join(ROOT, 'bench/peer/package.json'));

/** Better Auth has no pages of its own. It signs the pending request into this one's query, and wants it back. */
const SIGN_IN_PAGE = `<!doctype html><h1>Sign in to Acme</h1>
  <form>
    <label>Acme address <input name="email"></label>
    <label>Acme password <input name="password" type="password"></label>
    <button>Sign in</button>
  </form>
  <script>
    document.forms[0].onsubmit = async (event) => {
      event.preventDefault();
      const fields = { ...Object.fromEntries(new FormData(event.target)), oauth_query: location.search.slice(1) };
      const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(fields) };
      const { url, message } = await (await fetch('/api/auth/sign-in/email', request)).json();
      if (url) location.assign(url);
      else document.body.append(message);
    };
  </script>`;

/** A provider that shares no code with Keyward, with one client. It keeps its records in memory. */
export async function startBetterAuth(redirectUri) {
  // Cookies ignore ports, so it must not be `localhost`, as Keyward is.
  const origin = new URL(`http://127.0.0.1:${await freePort()}`);
  const auth = fromPeer('better-auth').betterAuth({
    baseURL: origin.origin,
    secret: randomBytes(32).toString('hex'),
    emailAndPassword: { enabled: true },
    // As in a company's directory, whose addresses need no proof.
    databaseHooks: { user: { create: { before: (user) => ({ data: { ...user, emailVerified: true } }) } } },
    telemetry: { enabled: false },
    plugins: [
      fromPeer('better-auth/plugins/jwt').jwt(),
      fromPeer('@better-auth/oauth-provider').oauthProvider({
        loginPage: '/sign-in',
        consentPage: '/consent',
        // Its setting for a web client on localhost.
        allowInsecureRedirectUri: ({ href }) => href === redirectUri,
      }),
    ],
  });

  async function addPerson(email) {
    const password = randomBytes(12).toString('hex');
    const { headers } = await auth.api.signUpEmail({ body: { name: email, email, password }, returnHeaders: true });
    const cookies = headers.getSetCookie().map((line) => line.split(';')[0]);
    return { email, password, cookie: cookies.join('; ') };
  }

  const { cookie } = await addPerson('owner@acme.example');
  const client = await auth.api.adminCreateOAuthClient({
    headers: new Headers({ cookie }),
    // It holds a client to Basic by default, though its discovery offers the form too.
    body: { redirect_uris: [redirectUri], skip_consent: true },
  });

  const handle = fromPeer('better-auth/node').toNodeHandler(auth);
  const server = createServer((request, response) =>
    request.url.startsWith('/sign-in?')
      ? response.setHeader('content-type', 'text/html').end(SIGN_IN_PAGE)
      : handle(request, response),
  ).listen(origin.port, origin.hostname);
  await once(server, 'listening');

  return { issuer: `${origin.origin}/api/auth`, client, addPerson, stop: () => server.close().closeAllConnections() };
}
