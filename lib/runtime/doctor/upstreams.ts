import { problemWith } from '@/lib/admin/upstreams/check';
import { listUpstreams } from '@/lib/signin/upstream/providers';
import { failed, ok, type Verdict } from './verdict';

export async function checkUpstreams(): Promise<Verdict[]> {
  return Promise.all(
    (await listUpstreams()).map(async (upstream) => {
      const problem = await problemWith(upstream);
      return problem ? failed(`${upstream.id}: ${problem}.`) : ok(`${upstream.id} answers at ${upstream.issuer}.`);
    }),
  );
}
