// What the cases share. It runs in the page. A case exports `measure(rounds)`, which gives its figures.
import { createKeyClient, type Keys } from '@keyward/client';
import { base64url, CompactEncrypt } from 'jose';
import { median } from '../measure/statistics';

export type Figures = Record<string, number | string>;

/** The memory of all the browser's processes. Linux only. */
export const residentMb = (): Promise<number> => Reflect.get(globalThis, 'residentMb')();

export const collectGarbage = (): Promise<void> => Reflect.get(globalThis, 'collectGarbage')();

/** Someone's keys, delivered and stored as after a sign-in. The issuer is the page's own origin, where no Keyward is. */
export async function signedIn(sub: string = crypto.randomUUID()): Promise<Keys> {
  const client = createKeyClient({ issuer: location.origin, clientId: sub, sharing: { accessToken: () => 'none' } });
  const app_key = { kty: 'oct', kid: '1-bench', k: base64url.encode(crypto.getRandomValues(new Uint8Array(32))) };
  const keysJwe = await new CompactEncrypt(new TextEncoder().encode(JSON.stringify({ app_key, previous_keys: [] })))
    .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
    .encrypt(JSON.parse(new TextDecoder().decode(base64url.decode(await client.request()))));
  const me = await client.receive({ sub, keysJwe });
  if (!me) throw new Error('The keys were not taken');
  return me;
}

/** The median milliseconds of each. They take turns, so that a slow moment of the machine falls on all alike. */
export async function sideBySide<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => Promise<unknown>>,
): Promise<Record<Name, number>> {
  const all = Object.entries<() => Promise<unknown>>(contenders).map(([name, run]) => ({
    name,
    run,
    ms: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { run, ms } of round % 2 === 0 ? all : all.toReversed()) {
      const began = performance.now();
      await run();
      ms.push(performance.now() - began);
    }
  }
  return Object.fromEntries(all.map(({ name, ms }) => [name, median(ms)])) as Record<Name, number>;
}
