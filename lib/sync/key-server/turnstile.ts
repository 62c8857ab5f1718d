/** Lets a few jobs run at once and a few more wait in order. Any beyond those are turned away. */
export class Turnstile {
  #running = 0;
  readonly #waiting: (() => void)[] = [];

  constructor(
    private readonly atOnce: number,
    private readonly mayWait: number,
  ) {}

  /** Undefined if there is no room. */
  admit<T>(job: () => Promise<T>): Promise<T> | undefined {
    if (this.#running < this.atOnce) {
      this.#running++;
      return this.#run(job);
    }
    if (this.#waiting.length >= this.mayWait) return undefined;
    return new Promise<void>((resolve) => this.#waiting.push(resolve)).then(() => this.#run(job));
  }

  async #run<T>(job: () => Promise<T>): Promise<T> {
    try {
      return await job();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }
}
