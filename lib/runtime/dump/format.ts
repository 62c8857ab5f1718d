import { z } from 'zod';
import { OperatorError } from '@/lib/platform/config/operator-error';

/*
 * A dump is gzipped text: a line of JSON for the header; for each table a line of JSON, its rows in PostgreSQL's
 * COPY text format and a line `\.`; and a line of JSON for the trailer.
 */

export const header = z.object({
  format: z.literal('keyward-backup'),
  version: z.int(),
  /** How many migrations the database had. */
  schema: z.int().positive(),
  created_at: z.iso.datetime(),
});

const table = z.object({ table: z.string(), columns: z.array(z.string()).min(1) });
const trailer = z.object({ sequences: z.record(z.string(), z.string()) });
export const section = z.union([table, trailer]);

export type Header = z.infer<typeof header>;
export type Table = z.infer<typeof table>;
export type Trailer = z.infer<typeof trailer>;

export const FORMAT_VERSION = 1;
export const END_OF_ROWS = '\\.\n';

export const jsonLine = (record: Header | Table | Trailer): string => `${JSON.stringify(record)}\n`;

export const damaged = (): OperatorError =>
  new OperatorError('This is not a whole Keyward backup: it is damaged, cut short or another kind of file.');

const NEWLINE = 0x0a;
/** Well above the largest row, in which COPY writes each byte as two characters. */
const LONGEST_LINE_MIB = 64;
const END_MARK = Buffer.from(END_OF_ROWS);
const END_MARK_AFTER_ROW = Buffer.from(`\n${END_OF_ROWS}`);

/** Takes a dump apart as it streams by, holding no more than a chunk and a row. */
export class DumpReader {
  readonly #chunks: AsyncIterator<Buffer>;
  #buffer: Buffer = Buffer.alloc(0);

  constructor(text: AsyncIterable<Buffer>) {
    this.#chunks = text[Symbol.asyncIterator]();
  }

  #next(): Promise<IteratorResult<Buffer>> {
    return this.#chunks.next().catch(() => Promise.reject(damaged()));
  }

  async #readToNewline(): Promise<void> {
    // Joined once, since a row can be a thousand chunks long.
    const parts = [this.#buffer];
    for (let length = this.#buffer.length; !parts.at(-1)?.includes(NEWLINE); ) {
      if (length > LONGEST_LINE_MIB * 2 ** 20) {
        throw new OperatorError(`This is not a Keyward backup: it has a line of over ${LONGEST_LINE_MIB} MiB.`);
      }
      const { done, value } = await this.#next();
      if (done) throw damaged();
      parts.push(value);
      length += value.length;
    }
    if (parts.length > 1) this.#buffer = Buffer.concat(parts);
  }

  #take(length: number): Buffer {
    const taken = this.#buffer.subarray(0, length);
    this.#buffer = this.#buffer.subarray(length);
    return taken;
  }

  async record<T>(schema: z.ZodType<T>): Promise<T> {
    await this.#readToNewline();
    try {
      return schema.parse(JSON.parse(this.#take(this.#buffer.indexOf(NEWLINE) + 1).toString()));
    } catch {
      throw damaged();
    }
  }

  /** COPY escapes backslashes and line breaks, so no row can look like the end mark. */
  async *rows(): AsyncGenerator<Buffer> {
    await this.#readToNewline();
    while (!this.#buffer.subarray(0, END_MARK.length).equals(END_MARK)) {
      const mark = this.#buffer.indexOf(END_MARK_AFTER_ROW);
      yield this.#take((mark >= 0 ? mark : this.#buffer.lastIndexOf(NEWLINE)) + 1);
      await this.#readToNewline();
    }
    this.#take(END_MARK.length);
  }

  /** Reads to the very end, which is where gzip checks its checksum. */
  async finish(): Promise<void> {
    if (this.#buffer.length > 0 || !(await this.#next()).done) throw damaged();
  }
}
