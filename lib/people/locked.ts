// What the gate hands to a change. It is a part of its own, so that every writer can name it without importing the gate.
import { AsyncLocalStorage } from 'node:async_hooks';
import { shared } from '@/lib/platform/config/shared';

declare const SHARED: unique symbol;
declare const EXCLUSIVE: unique symbol;

/** Nothing changes the account of this value until the open transaction ends. Only the gate makes one. */
export type Steady<T> = T & { readonly [SHARED]: true };

/** Nobody else changes or even signs in to the account of this value meanwhile. Only the gate makes one. */
export type Locked<T> = Steady<T> & { readonly [EXCLUSIVE]: true };

/** For a row or an identity of an account that is locked already. */
export const under = <T>(_lock: Locked<unknown>, value: T): Locked<T> => value as Locked<T>;

export interface OpenChange<Identity> {
  /** The locked identities, as they were before the change. */
  before: Identity[];
  /** What runs once the change has passed the invariants, in its transaction. */
  atEnd: (() => Promise<void>)[];
}

export const openChanges = <Identity>(): AsyncLocalStorage<OpenChange<Identity>> =>
  shared('open-changes', () => new AsyncLocalStorage());
