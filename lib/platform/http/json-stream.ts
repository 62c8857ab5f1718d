import { log } from '@/lib/platform/config';
import { driverError } from '@/lib/platform/db/errors';

/** An array too long to hold, given in batches. */
export type Batches<T> = AsyncIterable<T[]>;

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

/**
 * Answers with `Batches` as a JSON array, or with an object that has some as members. The next batch is fetched only
 * when the client has taken the last, and no database connection is held in between.
 */
export async function streamJson(value: object, headers: Record<string, string> = {}): Promise<Response> {
  const chunks = serialise(value);
  // A failure before the first byte can still get its own status.
  const first = await chunks.next();
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(Buffer.from(first.value)),
    async pull(controller) {
      try {
        const { done, value: text } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(Buffer.from(text));
      } catch (error) {
        log().error({ err: driverError(error) }, 'A streamed answer was cut short');
        controller.error(new Error('The answer was cut short'));
      }
    },
  });
  return new Response(body, { headers: { 'content-type': 'application/json', ...headers } });
}
