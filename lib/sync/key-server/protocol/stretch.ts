import { pbkdf2, scrypt } from 'node:crypto';
import { promisify } from 'node:util';
import { expand, fromHex, label, split } from './kdf';

export const STRETCHING_TYPE = 'PBKDF2/scrypt/PBKDF2/v1';

export const STANDARD_COSTS = {
  PBKDF2_rounds_1: 20_000,
  scrypt_N: 65_536,
  scrypt_r: 8,
  scrypt_p: 1,
  PBKDF2_rounds_2: 20_000,
};

export type Costs = typeof STANDARD_COSTS;

export interface Stretching extends Costs {
  type: typeof STRETCHING_TYPE;
  /** In hex. */
  salt: string;
}

export const isWithin = (costs: Costs, ceiling: Costs): boolean =>
  (Object.keys(STANDARD_COSTS) as (keyof Costs)[]).every((name) => costs[name] <= ceiling[name]);

function iterate(secret: Buffer, name: string, email: Buffer, rounds: number): Promise<Buffer> {
  return promisify(pbkdf2)(secret, Buffer.concat([label(`${name}:`), email]), rounds, 32, 'sha256');
}

function fillMemory(secret: Buffer, { scrypt_N: N, scrypt_r: r, scrypt_p: p }: Costs): Promise<Buffer> {
  const maxmem = 128 * r * (N + p + 2);
  return new Promise((resolve, reject) =>
    scrypt(secret, label('scrypt'), 32, { N, r, p, maxmem }, (error, key) => (error ? reject(error) : resolve(key))),
  );
}

/** Runs on the thread pool. The address and the password are taken byte for byte. */
export async function stretch(
  email: Buffer,
  password: Buffer,
  costs: Costs,
): Promise<{ K1: Buffer; K2: Buffer; stretchedPW: Buffer }> {
  const K1 = await iterate(password, 'first-PBKDF', email, costs.PBKDF2_rounds_1);
  const K2 = await fillMemory(K1, costs);
  const stretchedPW = await iterate(Buffer.concat([K2, password]), 'second-PBKDF', email, costs.PBKDF2_rounds_2);
  return { K1, K2, stretchedPW };
}

export async function passwordKeys(
  email: Buffer,
  password: string,
  stretching: Stretching,
): Promise<{ srpPW: Buffer; unwrapBKey: Buffer }> {
  const { stretchedPW } = await stretch(email, Buffer.from(password), stretching);
  const [srpPW, unwrapBKey] = split(expand(stretchedPW, 'mainKDF', 64, fromHex(stretching.salt)));
  return { srpPW, unwrapBKey };
}
