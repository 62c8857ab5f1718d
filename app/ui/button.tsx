'use client';

import { type ComponentProps, type ReactNode, useSyncExternalStore } from 'react';
import type { Variant } from './link-button';

export interface ButtonProps extends ComponentProps<'button'> {
  variant?: Variant;
  busy?: boolean;
}

const neverChanges = () => () => {};

export function useHydrated(): boolean {
  return useSyncExternalStore(
    neverChanges,
    () => true,
    () => false,
  );
}

/** Until its script has loaded it takes no press, rather than losing one. A busy button keeps the focus. */
export function Button({ variant = 'secondary', busy = false, disabled, onClick, ...props }: ButtonProps): ReactNode {
  const hydrated = useHydrated();
  return (
    <button
      type="button"
      className={`button button-${variant}`}
      disabled={disabled || !hydrated}
      data-off={disabled || undefined}
      aria-busy={busy || undefined}
      aria-disabled={busy || undefined}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...props}
    />
  );
}
