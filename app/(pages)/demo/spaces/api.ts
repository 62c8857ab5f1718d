// The page's calls to the demo's server for shared notebooks.
import type { Keys } from '@keyward/client';
import { type LinkHolder, type Space, type SpaceStore, type Spaces, spacesOf } from '@keyward/client/spaces';
import { Refusal } from '@/app/ui/api';
import { codeOf } from '../failures';
import { LINK_PROOF } from '../keys';

export const urlOf = (id: string): string => `/demo/api/spaces/${id}`;

export const pageOf = (id: string): string => `/demo/shared/${id}`;

export const proofHeaders = async (link?: LinkHolder): Promise<Record<string, string>> =>
  link ? { [LINK_PROOF]: await link.proof(`${location.origin}/demo`) } : {};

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
