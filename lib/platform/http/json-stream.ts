import { log } from '@/lib/platform/config';
import { shared } from '@/lib/platform/config/shared';
import { driverError } from '@/lib/platform/db/errors';
import { isApiError } from './errors';
import { Turns } from './turns';

/** An array too long to hold, given in batches. */
export type Batches<T> = AsyncIterable<T[]>;

/** Rows that are deleted on the way would make a list end early, and look whole. `check` throws if they may have been. */
export async function* checkedAtEnd<T>(batches: Batches<T>, check: () => unknown): Batches<T> {
  yield* batches;
  await check();
}

const isBatches = (value: unknown): value is Batches<unknown> => Symbol.asyncIterator in Object(value);

async function* serialise(value: unknown): AsyncGenerator<string> {
  let separator = '';
  if (isBatches(value)) {
    for await (const batch of value) {
      if (batch.length === 0) continue;
      yield (separator || '[') + JSON.stringify(batch).slice(1, -1);
      separator = ',';
    }
    yield separator ? ']' : '[]';
  } else if (value?.constructor === Object && Object.values(value).some(isBatches)) {
    for (const [name, member] of Object.entries(value)) {
      yield `${separator || '{'}${JSON.stringify(name)}:`;
      yield* serialise(member);
      separator = ',';
    }
    yield '}';
  } else {
    yield JSON.stringify(value ?? null);
  }
}

/** An answer of up to this many characters is sent whole. */
const SHORT = 32 * 1024;

/** Each holds a batch or two for as long as its reader takes. */
const longAnswers = shared(
  'long-answers',
  () => new Turns({ capacity: 16, atOnceEach: 4, waiting: 128, waitingEach: 32 }),
);

/**
 * Answers with `Batches` as a JSON array, or with an object that has some as members. The next batch is fetched only
 * when the client has taken the last, and no database connection is held in between. Long answers take turns by `reader`.
 */
export async function streamJson(value: object, reader: string, more: Record<string, string> = {}): Promise<Response> {
  const headers = { 'content-type': 'application/json', ...more };
  const chunks = serialise(value);
  // A failure before the first byte can still get its own status.
  let start = '';
  while (start.length <= SHORT) {
    const { done, value: text } = await chunks.next();
    if (done) return new Response(start, { headers });
    start += text;
  }
  const turn = longAnswers.takeForRequest(reader);
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(Buffer.from(start)),
    async pull(controller) {
      if (!(await turn)) return;
      try {
        const { done, value: text } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(Buffer.from(text));
      } catch (error) {
        log()[isApiError(error) ? 'info' : 'error']({ err: driverError(error) }, 'A streamed answer was cut short');
        controller.error(new Error('The answer was cut short'));
      }
    },
  });
  return new Response(body, { headers });
}
