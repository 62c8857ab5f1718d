import type sharp from 'sharp';

/** sharp, loaded at its first use, with the settings that hold for the whole process. */
export async function loadSharp(): Promise<typeof sharp> {
  const { default: loaded } = await import('sharp');
  // The cache would keep uploads and their pixels, which are never asked for again.
  loaded.cache(false);
  // Where MALLOC_ARENA_MAX is set, one picture would otherwise get every core.
  loaded.concurrency(1);
  return loaded;
}
