import { cache } from 'react';
import { countUnread } from '@/lib/people/notifications/inbox';

/** Counted once for a page and its layout. */
export const unreadOf = cache(countUnread);
