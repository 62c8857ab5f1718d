import type { Bytes } from './bytes';
import { VaultError } from './errors';
import type { Stretch } from './password';

/** iOS's Lockdown Mode, for one, takes it away. */
export const hasWebAssembly = (): boolean => typeof WebAssembly !== 'undefined';

let spare: Worker | undefined;

const newWorker = (): Worker => new Worker(new URL('./argon2.worker.ts', import.meta.url));

/** Loads the next worker now. It takes no memory to speak of until it is used. */
export function prepareWorker(): void {
  if (spare || !hasWebAssembly()) return;
  spare = newWorker();
  spare.onerror = (event) => {
    event.preventDefault();
    spare = undefined;
  };
}

/** Argon2 in a worker of its own, which ends with the hash and gives its memory back. */
export const stretchInWorker: Stretch = async (input, params) => {
  if (!hasWebAssembly()) throw new VaultError('no_wasm');
  const worker = spare ?? newWorker();
  spare = undefined;
  const stretched = await new Promise<Bytes | null>((resolve) => {
    worker.onmessage = ({ data }: MessageEvent<Bytes | null>) => resolve(data);
    worker.onerror = () => resolve(null);
    worker.postMessage([input, params]);
  });
  worker.terminate();
  if (!stretched) throw new VaultError('cannot_stretch');
  return stretched;
};
