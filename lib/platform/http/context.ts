import { AsyncLocalStorage } from 'node:async_hooks';
import { shared } from '@/lib/platform/config/shared';

/** What only the HTTP server knows for certain about a request. */
export interface RequestContext {
  id: string;
  /** The client's IP address, past any trusted proxies. */
  address: string;
  userAgent: string;
  acceptLanguage: string;
  /** The path and query as requested. */
  target: string;
  /** A proxy says that the client reached it without TLS. */
  plainHttp: boolean;
  /** In local mode, and straight from this machine: the demo app and the inbox may answer. */
  local: boolean;
  /** Calls back once the answer has been sent or the client has left, which may be at once. */
  whenOver(callback: () => void): void;
  /** The protocol engine chose the page that answers, and wrote its query. */
  fromEngine?: boolean;
}

export const requests = shared('requests', () => new AsyncLocalStorage<RequestContext>());

/** Undefined in the CLI and in background jobs. */
export const currentRequest = (): RequestContext | undefined => requests.getStore();
