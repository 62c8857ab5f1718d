// The reference implementation, as @phi-ag/argon2 builds it with SIMD. It is called directly, because that package's
// wrapper passes a string's length for its size in bytes, and so cuts short any password that is not ASCII.
import { type Bytes, fromBase64 } from './bytes';
import type { HashParameters } from './parameters';

const ARGON2ID = 2;
const VERSION = 0x13;
const HASH_BYTES = 32;

interface Library {
  memory: WebAssembly.Memory;
  _initialize(): void;
  malloc(size: number): number;
  argon2_hash(...args: number[]): number;
}

/** Throws where the build refuses the costs, or lacks the memory. */
export async function argon2Simd(module: WebAssembly.Module, input: Bytes, params: HashParameters): Promise<Bytes> {
  const library = (await WebAssembly.instantiate(module)).exports as unknown as Library;
  library._initialize();
  const lend = (bytes: Bytes): [address: number, size: number] => {
    const address = library.malloc(bytes.length + 1);
    if (address === 0) throw new Error('Argon2 has no memory');
    new Uint8Array(library.memory.buffer).set(bytes, address);
    return [address, bytes.length];
  };
  const { iterations, memory, parallelism, salt_base64 } = params;
  const output = lend(new Uint8Array(HASH_BYTES));
  const buffers = [...lend(input), ...lend(fromBase64(salt_base64)), ...output, 0, 0];
  const status = library.argon2_hash(iterations, memory, parallelism, ...buffers, ARGON2ID, VERSION);
  if (status !== 0) throw new Error(`Argon2 failed with status ${status}`);
  return new Uint8Array(library.memory.buffer, ...output).slice();
}
