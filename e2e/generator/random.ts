import { hash } from 'node:crypto';

/** Choices that depend on nothing but the labels given: SHA-256 of those and a counter. */
export class Random {
  #count = 0;

  constructor(...labels) {
    this.label = labels.join('\n');
  }

  #block() {
    return hash('sha256', `${this.label}\n${this.#count++}`, 'buffer');
  }

  bytes(length) {
    const blocks = Array.from({ length: Math.ceil(length / 32) }, () => this.#block());
    return Buffer.concat(blocks, length);
  }

  /** Both ends are included. */
  integer(min, max) {
    return min + (this.#block().readUIntBE(0, 6) % (max - min + 1));
  }

  chance(probability) {
    return this.#block().readUInt32BE() < probability * 2 ** 32;
  }

  pick(items) {
    return items[this.integer(0, items.length - 1)];
  }
}
