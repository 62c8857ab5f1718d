import type { IncomingMessage, ServerResponse } from 'node:http';
import { slot } from '@/lib/platform/config/shared';

/** Has Next.js answer a request with the page at `target`. */
export const pagesSlot =
  slot<(request: IncomingMessage, response: ServerResponse, target: string) => Promise<void>>('pages');
