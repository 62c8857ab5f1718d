import { type IncomingMessage, ServerResponse } from 'node:http';
import { isStopping } from '@/lib/platform/config/stopping';
import { databaseJustFailed } from './availability';
import { RETRY_SECONDS, wrongMethodBody } from './refusals';

const DISCARD_MS = 5000;

/** Corrects the answers that Next.js and the engine give by themselves, and for which they have no hook. */
export class FrontResponse extends ServerResponse {
  #owedBody: string | undefined;

  override writeHead(status: number, ...rest: unknown[]): this {
    const blameDatabase = status === 500 && databaseJustFailed();
    if (blameDatabase) this.setHeader('retry-after', RETRY_SECONDS);
    if (isStopping()) this.setHeader('connection', 'close');
    if (status === 405) this.#announceBody();
    return super.writeHead(blameDatabase ? 503 : status, ...(rest as []));
  }

  override end(...args: unknown[]): this {
    if (this.statusCode === 405 && !this.headersSent) this.#announceBody();
    return this.#owedBody ? super.end(this.#owedBody) : super.end(...(args as []));
  }

  /** Next.js answers a method that a route lacks with no body, where the API promises one. */
  #announceBody(): void {
    if (this.hasHeader('content-type')) return;
    this.#owedBody = wrongMethodBody(this.req);
    this.setHeader('content-type', 'application/json');
    this.setHeader('content-length', Buffer.byteLength(this.#owedBody));
  }
}

/**
 * Reads what is left of a refused body, for a while. Closing at once would reset the connection before the client has
 * read the refusal, and not reading would stall the next request on it.
 */
export function discardUnreadBody(request: IncomingMessage): void {
  if (request.complete || request.destroyed) return;
  const { socket } = request;
  setTimeout(() => request.complete || socket.destroy(), DISCARD_MS).unref();
  request.unpipe().removeAllListeners('data').removeAllListeners('readable').resume();
}
