// What the cases for files share. It runs in the page.

export const PIECE = 65_536;

/** Gives each piece when it is asked for, until there is none. */
export function streamOf(pieceAt: (at: number) => Uint8Array | undefined): ReadableStream<Uint8Array> {
  let at = 0;
  return new ReadableStream({
    pull(controller) {
      const piece = pieceAt(at++);
      if (piece) controller.enqueue(piece);
      else controller.close();
    },
  });
}

export async function drain(
  stream: Promise<ReadableStream<Uint8Array>>,
  each?: (piece: Uint8Array) => unknown,
): Promise<void> {
  const reader = (await stream).getReader();
  for (let part = await reader.read(); !part.done; part = await reader.read()) each?.(part.value);
}
