/** A row may have 8 KiB. The first batch is all that a request reads before its turn, and hundreds may wait for one. */
const FIRST_BATCH = 5;
const BATCH = 100;

/** Reads rows by falling id, up to `most` of them. `read` gets the id to stay below, which the first call lacks. */
export async function* newestFirst<Row extends { id: number }>(
  read: (limit: number, below?: number) => Promise<Row[]>,
  most = Number.POSITIVE_INFINITY,
): AsyncGenerator<Row[]> {
  let below: number | undefined;
  for (let [left, size] = [most, FIRST_BATCH]; left > 0; [left, size] = [left - size, BATCH]) {
    const rows = await read(Math.min(left, size), below);
    yield rows;
    if (rows.length < size) return;
    below = rows.at(-1)?.id;
  }
}

const BATCH_BYTES = 4 * 1024 * 1024;

/** Parts rows, of which only the sizes have been read, into batches that are small enough to read whole. */
export function inBoundedBatches<Row extends { bytes: number }>(rows: Iterable<Row>): Row[][] {
  const batches: Row[][] = [];
  let room = 0;
  for (const row of rows) {
    if (batches.length === 0 || row.bytes > room) {
      batches.push([]);
      room = BATCH_BYTES;
    }
    batches.at(-1)?.push(row);
    room -= row.bytes;
  }
  return batches;
}
