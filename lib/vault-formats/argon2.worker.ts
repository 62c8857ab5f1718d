import { argon2 } from './argon2';
import { argon2Simd } from './argon2-simd';

/** Begun as the worker starts, which is while the person types. */
const simd = fetch(new URL(new URL('@phi-ag/argon2/argon2.wasm', import.meta.url).pathname, self.origin))
  .then((response) => response.arrayBuffer())
  .then((code) => WebAssembly.compile(code));
simd.catch(() => {});

self.onmessage = async ({ data }: MessageEvent<Parameters<typeof argon2>>): Promise<void> => {
  const stretched = simd.then((module) => argon2Simd(module, ...data)).catch(() => argon2(...data));
  self.postMessage(await stretched.catch(() => null));
};
