// The page's calls to the demo's server for shared notebooks.
import type { Keys } from '@keyward/client';
import { type LinkHolder, type Space, type SpaceStore, type Spaces, spacesOf } from '@keyward/client/spaces';
import { useTranslations } from 'next-intl';
import { Refusal } from '@/app/ui/api';
import { useFailure } from '../failures';
import { LINK_PROOF } from '../keys';

export const urlOf = (id: string): string => `/demo/api/spaces/${id}`;

export const pageOf = (id: string): string => `/demo/shared/${id}`;

export const proofHeaders = async (link?: LinkHolder): Promise<Record<string, string>> =>
  link ? { [LINK_PROOF]: await link.proof(`${location.origin}/demo`) } : {};

/** The library's code for a failure, whether it arose here or in the server's guard. */
export const codeOf = (error: unknown): string | undefined => (error as { code?: string } | undefined)?.code;

export async function call<Answer>(method: string, url: string, body?: object, link?: LinkHolder): Promise<Answer> {
  const headers = { 'content-type': 'application/json', ...(await proofHeaders(link)) };
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) }).catch(() => {
    throw new Refusal(0);
  });
  const answer = await response.json().catch(() => undefined);
  if (response.ok) return answer;
  const code = answer?.details?.code;
  throw code ? Object.assign(new Error(answer.desc), { code }) : new Refusal(response.status);
}

export const store: SpaceStore = {
  read: (id, from, link) => call('GET', `${urlOf(id)}/log?from=${from}`, undefined, link),
  append: (id, position, entry) => call('POST', `${urlOf(id)}/log`, { position, entry }),
};

export const spacesFor = (keys: Keys): Spaces => spacesOf(keys, store);

/** Someone may have been removed since this page last read the log. The text is then encrypted again. */
export async function save(space: Space, path: string, text: string, context: string, tries = 3): Promise<void> {
  try {
    await call('PUT', `${urlOf(space.id)}/${path}`, { record: await space.encrypt(text, context) });
  } catch (error) {
    if (codeOf(error) !== 'stale' || tries === 1) throw error;
    await space.refresh();
    await save(space, path, text, context, tries - 1);
  }
}

const EXPLAINED = [
  'not_member',
  'not_joined',
  'unconfirmed',
  'not_allowed',
  'displaced',
  'wrong_sender',
  'invalid_link',
  'expired',
  'rolled_back',
  'invalid_log',
  'full',
  'busy',
  'rate_limited',
  'already_member',
  'no_such_member',
  'last_admin',
] as const;

const ALIKE: Record<string, string> = { no_space: 'not_member', stale: 'busy' };

/** Words for what can go wrong in a shared notebook. */
export function useSpaceFailure(): (error: unknown) => string | undefined {
  const t = useTranslations('spaces.errors');
  const explain = useFailure();
  return (error) => {
    const code = (codeOf(error) === 'conflict' ? (error as { reason?: string }).reason : codeOf(error)) ?? '';
    const known = EXPLAINED.find((name) => name === (ALIKE[code] ?? code));
    return known ? t(known) : explain(code === 'signed_out' ? new Refusal(401) : error);
  };
}
