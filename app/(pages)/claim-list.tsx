import type { ReactNode } from 'react';
import { isolate } from '@/lib/platform/i18n/isolate';

/** The custom claims that an app gets about someone. */
export function ClaimList({ claims }: { claims: Record<string, unknown> }): ReactNode {
  return Object.entries(claims).map(([name, value]) => (
    <p key={name} translate="no">
      {name}: {isolate(typeof value === 'string' ? value : JSON.stringify(value))}
    </p>
  ));
}
