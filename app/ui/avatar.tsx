import type { ReactNode } from 'react';

interface AvatarProps {
  name: string;
  src?: string | null;
  /** People are round and apps are square. */
  kind?: 'person' | 'app';
  size?: 'small' | 'large';
}

/** A picture, or else an initial. It is decoration: the name must stand beside it as text. */
export function Avatar({ name, src, kind = 'person', size = 'small' }: AvatarProps): ReactNode {
  const className = `avatar avatar-${kind} avatar-${size}`;
  if (src) return <img className={className} src={src} alt="" />;
  return (
    <span className={className} aria-hidden>
      {name.match(/[\p{L}\p{N}]/u)?.[0].toUpperCase()}
    </span>
  );
}
