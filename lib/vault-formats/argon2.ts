import { argon2id } from 'hash-wasm';
import { type Bytes, fromBase64 } from './bytes';
import type { HashParameters } from './parameters';

/** Blocks its thread for as long as it runs. Pages call it through `stretchInWorker`. */
export async function argon2(input: Bytes, params: HashParameters): Promise<Bytes> {
  const hash = await argon2id({
    password: input,
    salt: fromBase64(params.salt_base64),
    memorySize: params.memory,
    iterations: params.iterations,
    parallelism: params.parallelism,
    hashLength: 32,
    outputType: 'binary',
  });
  return new Uint8Array(hash);
}
