// Getting a change into a log that others are changing too.
import type { KeyPair } from '../curves.ts';
import { hasCode, type KeywardError } from '../errors.ts';
import type { Copy } from './copy.ts';
import { hashOf } from './encoding.ts';
import { type Change, writeEntry } from './entries.ts';
import { spaceError } from './errors.ts';
import type { Step } from './log.ts';
import { nextState, REFUSALS, type Refusal, type State } from './state.ts';

/** Lost races, each of which someone else won; and tries after which the log had not moved. */
const MOST_RACES = 100;
const MOST_IDLE_TRIES = 3;

export interface Draft {
  signer: KeyPair;
  by: string;
  change: Change;
  /** It only has to come before the change that was asked for, which is then planned anew. */
  isPreparation?: boolean;
}

/** The next entry for a log in this state, or undefined if none is needed. */
export type Plan = (state: State) => Promise<Draft | undefined>;

export function refusalError(reason: Refusal): KeywardError {
  const detail = REFUSALS[reason];
  if (reason === 'full' || reason === 'too_large' || reason === 'too_many_members')
    return spaceError('full', { detail });
  if (reason === 'forbidden' || reason === 'not_accepted') return spaceError('not_allowed', { detail });
  return reason === 'unknown_signer' ? spaceError('not_member') : spaceError('conflict', { reason, detail });
}

/** Devices that lost the same race would otherwise meet again. */
async function backOff(races: number): Promise<void> {
  if (races > 2) await new Promise((resolve) => setTimeout(resolve, Math.random() * Math.min(10 * races, 300)));
}

/** Appends what `plan` asks for, and gives that entry. Each attempt is planned anew, against the log as it then is. */
export async function commit(copy: Copy, plan: Plan): Promise<Step | undefined> {
  const sent: string[] = [];
  const landed = (): Step | undefined => sent.map((hash) => copy.log.find(hash)).find(Boolean);
  let idle = 0;
  for (let races = 0; races < MOST_RACES; races++) {
    if (landed()) return landed();
    if (copy.fault) throw copy.fault;
    const { state } = copy.log;
    const draft = await plan(state);
    if (!draft) return undefined;
    // A read for someone else may have come in meanwhile.
    if (copy.log.state !== state) continue;
    const entry = await writeEntry(draft.signer, state.head, draft.by, draft.change);
    const verdict = await nextState(state, entry);
    if (typeof verdict === 'string') throw refusalError(verdict);
    if (!draft.isPreparation) sent.push(await hashOf(entry));

    const answer = await copy.append(state.length, entry).catch((error: KeywardError) => {
      if (!hasCode(error, 'unavailable')) throw error;
      return error;
    });
    if (answer === true) continue;
    await backOff(races);
    // The entry may be there all the same, if an answer was lost on the way.
    await copy.read();
    const isIdle = copy.log.state.length === state.length && !copy.fault;
    if (isIdle && ++idle === MOST_IDLE_TRIES) throw answer || spaceError('busy');
  }
  if (landed()) return landed();
  throw spaceError('busy');
}
