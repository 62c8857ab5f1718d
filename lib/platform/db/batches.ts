const BATCH = 1000;

/** Reads rows by falling id, up to `most` of them. `read` gets the id to stay below, which the first call lacks. */
export async function* newestFirst<Row extends { id: number }>(
  read: (limit: number, below?: number) => Promise<Row[]>,
  most = Number.POSITIVE_INFINITY,
): AsyncGenerator<Row[]> {
  let below: number | undefined;
  for (let left = most; left > 0; left -= BATCH) {
    const rows = await read(Math.min(left, BATCH), below);
    yield rows;
    if (rows.length < BATCH) return;
    below = rows.at(-1)?.id;
  }
}
