// The demo's server for shared notebooks. It asks the library's guard before it stores or serves anything.
import 'server-only';
import { createSpaceGuard, type SpaceGuard } from '@keyward/client/server';
import type { Member } from '@keyward/client/spaces';
import { z } from 'zod';
import { ApiError } from '@/lib/platform/http/errors';
import { type Guard, isRead } from '@/lib/platform/http/guard';
import { addressesOf, findSpace, listRecords, readEntries, type StoredRecord } from '@/lib/signin/demo/spaces';
import { LINK_PROOF, refusalOf } from '../keys';
import { requireOwnPage, signedIn } from '../session';

/** All that the server has of a notebook, besides its log. */
export interface Contents {
  name: string | null;
  notes: StoredRecord[];
  /** Of members and authors, by `sub`. */
  addresses: Record<string, string>;
}

let guard: SpaceGuard | undefined;

export function spaceGuard(): SpaceGuard {
  guard ??= createSpaceGuard({ read: readEntries, audience: `${process.env.DEMO_ISSUER}/demo` });
  return guard;
}

/** Passes the code of the guard's refusal on to the page. */
export async function checked<T>(check: (guard: SpaceGuard) => Promise<T>): Promise<T> {
  try {
    return await check(spaceGuard());
  } catch (error) {
    const refusal = refusalOf(error);
    if (!refusal) throw error;
    const { code, message, retryAfter } = refusal;
    const status = code === 'stale' ? 'conflict' : code === 'rate_limited' ? 'too_many_requests' : 'forbidden';
    throw new ApiError(status, 'body', message, { code }, retryAfter);
  }
}

export const record = z.string().max(20_000);
export const spaceParams = z.object({ space: z.string() });

export const inSpace: Guard<Member> = {
  credential: 'session',
  description: 'To read, a member or the holder of a link. Otherwise, a member who can write.',
  async check(request, params) {
    const [space, proof] = [params.space ?? '', request.headers.get(LINK_PROOF)];
    if (proof !== null && isRead(request)) {
      requireOwnPage(request);
      return checked((spaces) => spaces.checkProof(space, proof));
    }
    const { sub } = await signedIn.check(request, params);
    const member = await checked((spaces) => spaces.checkMember(space, sub));
    if (isRead(request) || (member.accepted && member.role !== 'reader')) return member;
    throw new ApiError('forbidden', 'headers', 'This member cannot write.', { code: 'not_allowed' });
  },
};

export async function contentsOf(id: string): Promise<Contents> {
  const [space, notes, members] = [await findSpace(id), await listRecords(id), await spaceGuard().members(id)];
  const subs = [...members.flatMap((member) => [member.id, member.addedBy]), ...notes.map(({ author }) => author)];
  return { name: space?.name ?? null, notes, addresses: await addressesOf(subs) };
}
