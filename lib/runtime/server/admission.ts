import type { ServerResponse } from 'node:http';

/** Requests started in one turn of the event loop. Short turns keep refusals and health checks quick. */
const STARTS_PER_TURN = 16;
/** Node accepts one connection a turn. Unless new work waits for them, a flood times out unanswered in the kernel. */
const ACCEPTS_PER_BATCH = 256;
const SLOW_CLIENT_MS = 500;
/** Node looks for progress once in this time, so an answer is cut off after one to two times as long. */
const STALLED_MS = 20_000;
/** The bytes of answers that may wait in this process for their readers. */
const MOST_UNSENT = 32 * 1024 * 1024;

/** Once an answer has begun, the rest comes as fast as the client reads, or as events happen. */
const waitsForClient = ({ req, headersSent }: ServerResponse): boolean =>
  !req.complete || headersSent || req.socket.destroyed;

/** Bounds the requests that a process holds, and paces their start. Work beyond the bound is refused at once. */
export class Admission {
  readonly #waiting = new Map<ServerResponse, () => void>();
  /** With the moment at which each started, oldest first. */
  readonly #running = new Map<ServerResponse, number>();
  /** Those that have started and are not over, oldest first, with or without a place. */
  readonly #open = new Set<ServerResponse>();
  #scheduled = false;
  #accepting = false;
  #accepted = 0;

  constructor(readonly capacity: number) {}

  get size(): number {
    return this.#waiting.size + this.#running.size;
  }

  noteConnection(): void {
    this.#accepting = true;
  }

  /** Calls `start` in its turn, unless the client has left by then. Returns false if there is no room. */
  admit(response: ServerResponse, start: () => void): boolean {
    if (this.size >= this.capacity && !this.#forgetSlowClient()) return false;
    this.#waiting.set(response, start);
    response.on('close', () => {
      for (const all of [this.#waiting, this.#running, this.#open]) all.delete(response);
    });
    response.setTimeout(STALLED_MS, () => response.writableLength > 0 && response.destroy());
    this.#schedule();
    return true;
  }

  /** To be called often. While answers that nobody has read take too much memory, it cuts off the oldest. */
  cutOffUnread(): void {
    let unsent = 0;
    for (const { writableLength } of this.#open) unsent += writableLength;
    for (const response of this.#open) {
      if (unsent <= MOST_UNSENT) return;
      unsent -= response.writableLength;
      if (response.writableLength > 0) response.destroy();
    }
  }

  /** A client that dawdles over its upload or its answer costs no work, and must not keep others out. */
  #forgetSlowClient(): boolean {
    const before = performance.now() - SLOW_CLIENT_MS;
    for (const [response, started] of this.#running) {
      if (started > before) break;
      if (waitsForClient(response)) return this.#running.delete(response);
    }
    return false;
  }

  #schedule(): void {
    if (this.#scheduled || this.#waiting.size === 0) return;
    this.#scheduled = true;
    setImmediate(() => {
      if (!this.#accepting || ++this.#accepted > ACCEPTS_PER_BATCH) this.#startBatch();
      this.#accepting = false;
      this.#scheduled = false;
      this.#schedule();
    });
  }

  #startBatch(): void {
    this.#accepted = 0;
    let room = STARTS_PER_TURN;
    for (const [response, start] of this.#waiting) {
      if (room-- === 0) return;
      this.#waiting.delete(response);
      this.#running.set(response, performance.now());
      this.#open.add(response);
      start();
    }
  }
}
