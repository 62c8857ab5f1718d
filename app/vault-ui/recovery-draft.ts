// The recovery key that this browser has shown, and that is not confirmed yet. There is one at a time, so that a page which
// cannot show it again knows to say that it is void.
import type { Bytes } from '@/lib/vault-formats/bytes';
import { formatRecoveryKey, newRecoveryKey } from '@/lib/vault-formats/recovery-key';
import type { KeyWrap } from '@/lib/vault-formats/wraps';
import { findOrMake, findShown, readSlot, type Shown, type Slot, writeSlot } from './shown';

const SLOT = 'recovery-key';

/** What a key is drafted for, and whose: an identity's id for first keys, and otherwise an account's. */
export type DraftLabel = `${'first-keys' | 'account' | 'replacement'} ${string}`;

/** Changes the slot, unless another tab has put another draft there. */
function amend(label: DraftLabel, change: (slot: Slot) => Slot | undefined): void {
  const slot = readSlot(SLOT);
  if (slot?.label === label) writeSlot(SLOT, change(slot));
}

export const dropDraft = (label: DraftLabel): void => amend(label, () => undefined);

/** The draft is not shown again, and the sheet of the next key says that this one is void. */
export const abandonDraft = (label: DraftLabel): void => amend(label, (slot) => ({ ...slot, box: undefined }));

/** Call it before a wrap of the key is sent. A later page can then tell whether that arrived, though its answer did not. */
export const noteWrap = (label: DraftLabel, wrap: string): void =>
  amend(label, (slot) => ({ ...slot, wraps: [...new Set(slot.wraps).add(wrap)] }));

export const showsFirstKeys = (): boolean => readSlot(SLOT)?.label.startsWith('first-keys') ?? false;

export type Standing = 'none' | 'pending' | 'stored';

/** How a draft stands, given the account's wraps. One that was stored is dropped, and is news only within its hour. */
export function standingOf(label: DraftLabel, wraps: KeyWrap[] = []): Standing {
  const slot = readSlot(SLOT);
  if (slot?.label !== label) return 'none';
  if (!wraps.some(({ data }) => slot.wraps?.includes(data))) return 'pending';
  dropDraft(label);
  return slot.until > Date.now() ? 'stored' : 'none';
}

export const findDraft = <T>(label: DraftLabel, key: Bytes): Promise<Shown<T> | undefined> =>
  findShown(SLOT, label, key);

export const draftOnce = <T>(label: DraftLabel, key: Bytes, make: () => Promise<T>): Promise<Shown<T>> =>
  findOrMake(SLOT, label, key, make);

/** The key as it is written. */
export const draftRecoveryKey = (label: DraftLabel, key: Bytes): Promise<Shown<string>> =>
  draftOnce(label, key, () => formatRecoveryKey(newRecoveryKey().secret));
