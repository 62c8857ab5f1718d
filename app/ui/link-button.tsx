import type { ComponentProps, ReactNode } from 'react';

export type Variant = 'primary' | 'secondary' | 'danger' | 'quiet';

export function LinkButton({
  variant = 'secondary',
  ...props
}: ComponentProps<'a'> & { variant?: Variant }): ReactNode {
  return <a className={`button button-${variant}`} {...props} />;
}
