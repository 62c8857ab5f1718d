import 'server-only';
import { cache } from 'react';
import { countNews } from '@/lib/people/notifications/inbox';

/** Counted once for a page and its layout. */
export const unreadOf = cache(countNews);
