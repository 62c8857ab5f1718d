import type { ReactNode } from 'react';
import { settings } from '@/lib/platform/config';

export const brandLogo = (): string => (settings().logo ? '/logo' : '/icon.svg');

export function Brand(): ReactNode {
  return (
    <a className="brand" href="/">
      <img src={brandLogo()} alt="" width={24} height={24} />
      {settings().name}
    </a>
  );
}
