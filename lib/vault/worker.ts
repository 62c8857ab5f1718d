import type { Bytes } from './bytes';
import { VaultError } from './errors';
import type { Stretch } from './password';

/** Argon2 in a worker of its own, which ends with the hash and gives its memory back. */
export const stretchInWorker: Stretch = async (input, params) => {
  const worker = new Worker(new URL('./argon2.worker.ts', import.meta.url));
  const stretched = await new Promise<Bytes | null>((resolve) => {
    worker.onmessage = ({ data }: MessageEvent<Bytes | null>) => resolve(data);
    worker.onerror = () => resolve(null);
    worker.postMessage([input, params]);
  });
  worker.terminate();
  if (!stretched) throw new VaultError('cannot_stretch');
  return stretched;
};
