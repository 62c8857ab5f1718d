// Signing in again leaves the page. The URL to come back to names the question that was open, and the tab keeps what
// was typed. Any link can name one too, so a question may come back, but a change must never repeat itself.
import { inTab } from './tab-storage';

interface Question {
  name: string;
  draft?: unknown;
}

/** Stands for an action that has no question of its own to bring back. */
export const LAST_ACTION = 'action';

const open: Question[] = [];
const listeners = new Set<{ name: string; resume(draft: unknown): void }>();

const draftKey = (name: string): string => `draft:${location.pathname}:${name}`;

/** Until the returned function is called, a sign-in comes back to this question. */
export function openQuestion(question: Question): () => void {
  open.push(question);
  return () => void open.splice(open.indexOf(question), 1);
}

/** Call it when leaving to sign in. */
export function returnPath(): string {
  const url = new URL(location.href);
  const { name, draft } = open.at(-1) ?? { name: LAST_ACTION };
  url.searchParams.set('resume', name);
  inTab((tab) => tab.setItem(draftKey(name), JSON.stringify({ draft })));
  return url.pathname + url.search;
}

function resumeNamed(): void {
  const url = new URL(location.href);
  const named = (wanted: string | null) => [...listeners].filter(({ name }) => name === wanted);
  const [listener, namesake] = named(url.searchParams.get('resume'));
  if (!listener) return;
  url.searchParams.delete('resume');
  history.replaceState(null, '', url.pathname + url.search);
  const kept = inTab((tab) => JSON.parse(tab.getItem(draftKey(listener.name)) ?? '{}'));
  inTab((tab) => tab.removeItem(draftKey(listener.name)));
  // Of two rows that ask in the same words, the wrong one must not come back.
  (namesake ? named(LAST_ACTION)[0] : listener)?.resume(kept?.draft);
}

/** Calls `resume` if the page's URL names this question. The returned function stops that. */
export function onResume(name: string, resume: (draft: unknown) => void): () => void {
  const listener = { name, resume };
  listeners.add(listener);
  // After the page's other effects: by then all its questions listen, and Next.js follows `replaceState`.
  queueMicrotask(resumeNamed);
  return () => void listeners.delete(listener);
}
