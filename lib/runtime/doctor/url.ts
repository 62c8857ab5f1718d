import { publicUrl, settings } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { urlProblem } from '@/lib/platform/config/url';
import { fetchOutside } from '@/lib/platform/http/outgoing';
import { failed, ok, type Verdict, warning } from './verdict';

const TIMEOUT_MS = 10_000;

async function read<T>(path: string): Promise<T> {
  const response = await fetchOutside(publicUrl(path), { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`status ${response.status} for ${path}`);
  return response.json().catch(() => Promise.reject(new Error(`no JSON at ${path}`)));
}

/** Goes the way that an app goes: through DNS, TLS and the proxy. */
export async function checkUrl(keyIds: string[] | undefined): Promise<Verdict> {
  const { url } = settings();
  try {
    const { issuer } = await read<{ issuer: string }>('/.well-known/openid-configuration');
    if (issuer !== url) return failed(`The server at ${url} calls itself ${issuer}: give both one KEYWARD_URL.`);
    const { keys } = await read<{ keys: { kid: string }[] }>('/_/oauth2/jwks');
    if (keyIds && !keys.some(({ kid }) => keyIds.includes(kid))) {
      return failed(`The server at ${url} uses another database: give this command the same settings.`);
    }
  } catch (error) {
    return failed(`${url} does not answer (${reasonOf(error)}): start Keyward, and check KEYWARD_URL and the proxy.`);
  }
  const problem = urlProblem(url);
  return problem ? warning(problem) : ok(`${url} answers as this instance.`);
}
