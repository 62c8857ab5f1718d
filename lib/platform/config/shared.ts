/**
 * The HTTP server and Next's bundles each load their own copy of `lib`. Whatever must exist once per process lives on
 * the global object instead, under a name.
 */
export function shared<T>(name: string, create: () => T): T {
  const key = Symbol.for(`keyward.${name}`);
  const store = globalThis as Record<symbol, unknown>;
  store[key] ??= create();
  return store[key] as T;
}

export interface Slot<T> {
  get(): T;
  set(value: T): void;
}

/** A shared value that start-up provides. */
export function slot<T>(name: string): Slot<T> {
  const box = shared<{ value?: T }>(name, () => ({}));
  return {
    get() {
      if (box.value === undefined) throw new Error(`"${name}" was used before start-up provided it`);
      return box.value;
    },
    set(value) {
      box.value = value;
    },
  };
}
