import { currentRequest } from './context';
import { ApiError } from './errors';

export interface Bounds {
  /** The sum of the weights that may be under way, and how many of one party's jobs. */
  capacity: number;
  atOnceEach: number;
  /** How many jobs may wait, and how many of one party's. */
  waiting: number;
  waitingEach: number;
}

export interface Turn {
  /** Settles when the job may begin. It never does if the turn is ended first. */
  ready: Promise<void>;
  /** Frees its place, whether it has begun or still waits. A second call does nothing. */
  end(): void;
}

interface Job {
  party: string;
  weight: number;
  begin(): void;
}

const RETRY_SECONDS = 5;

/** Shares something scarce in this process. The party that has least under way goes first, and then who came first. */
export class Turns {
  readonly #running = new Set<Job>();
  readonly #waiting = new Set<Job>();

  constructor(readonly bounds: Bounds) {}

  get isIdle(): boolean {
    return this.#running.size === 0;
  }

  /** Throws 429 if this party has too many jobs waiting, and 503 if all parties together have. */
  take(party: string, weight = 1): Turn {
    const { promise: ready, resolve: begin } = Promise.withResolvers<void>();
    const job = { party, weight: Math.min(weight, this.bounds.capacity), begin };
    this.#waiting.add(job);
    this.#advance();
    const refusal = this.#waiting.has(job) && this.#refusal(party);
    const end = (): void => {
      this.#waiting.delete(job);
      if (this.#running.delete(job)) this.#moveBack(party);
      this.#advance();
    };
    if (!refusal) return { ready, end };
    end();
    throw refusal;
  }

  async run<T>(party: string, work: () => Promise<T>): Promise<T> {
    const { ready, end } = this.take(party);
    await ready;
    return work().finally(end);
  }

  /** Takes a turn that lasts until the current request is over. Its promise says whether the client is still there. */
  takeForRequest(party: string, weight?: number): Promise<boolean> {
    const { ready, end } = this.take(party, weight);
    const over = Promise.withResolvers<boolean>();
    currentRequest()?.whenOver(() => {
      end();
      over.resolve(false);
    });
    return Promise.race([over.promise, ready.then(() => true)]);
  }

  #refusal(party: string): ApiError | undefined {
    const later = `Try again in ${RETRY_SECONDS} seconds.`;
    if (countOf(this.#waiting, party) > this.bounds.waitingEach) {
      return new ApiError('too_many_requests', 'unknown', `Too many requests at once. ${later}`, {}, RETRY_SECONDS);
    }
    return this.#waiting.size > this.bounds.waiting
      ? new ApiError('service_unavailable', 'unknown', `The server has too much to do. ${later}`, {}, RETRY_SECONDS)
      : undefined;
  }

  /** A party that has just had a turn goes behind the others. */
  #moveBack(party: string): void {
    for (const job of [...this.#waiting]) if (job.party === party && this.#waiting.delete(job)) this.#waiting.add(job);
  }

  #advance(): void {
    const { capacity, atOnceEach } = this.bounds;
    for (;;) {
      let [next, fewest]: [Job | undefined, number] = [undefined, atOnceEach];
      for (const job of this.#waiting) {
        const running = countOf(this.#running, job.party);
        if (running < fewest) [next, fewest] = [job, running];
      }
      // Nothing overtakes a heavy job, which would otherwise wait for ever.
      if (!next || [...this.#running].reduce((sum, { weight }) => sum + weight, next.weight) > capacity) return;
      this.#waiting.delete(next);
      this.#running.add(next);
      next.begin();
    }
  }
}

function countOf(jobs: Set<Job>, party: string): number {
  let count = 0;
  for (const job of jobs) if (job.party === party) count++;
  return count;
}
