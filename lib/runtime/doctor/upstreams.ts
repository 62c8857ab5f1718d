import { ADD_ANEW, checkUp } from '@/lib/admin/upstreams/check';
import { listUpstreams } from '@/lib/signin/upstream/providers';
import { failed, ok, type Verdict, warning } from './verdict';

export async function checkUpstreams(): Promise<Verdict[]> {
  return Promise.all(
    (await listUpstreams()).map(async (upstream) => {
      const { id, issuer } = upstream;
      const found = await checkUp(upstream);
      if (found.problem) return failed(`${id}: ${found.problem}${found.isIssuerWrong ? ADD_ANEW : ''}.`);
      return found.warning ? warning(`${id}: ${found.warning}.`) : ok(`${id} answers at ${issuer}.`);
    }),
  );
}
