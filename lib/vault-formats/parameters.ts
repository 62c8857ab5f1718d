/** How a password is stretched. Memory is in KiB. Without a scheme, the hash is plain Argon2id of the password. */
export interface HashParameters {
  scheme?: string;
  memory: number;
  iterations: number;
  parallelism: number;
  salt_base64: string;
}

export interface PasswordHash {
  params: HashParameters;
  hash_base64: string;
}

export const SCHEME = 'keyward-v1';

export const DEFAULT_COSTS = { memory: 65536, iterations: 3, parallelism: 1 } as const;

/** Past these, a browser would hang or run out of memory. The server stores no higher costs, and pages run none. */
export const COST_CEILING = { memory: 1024 * 1024, iterations: 64, parallelism: 16 } as const;

export function isSupported(params: HashParameters): boolean {
  const costs = Object.keys(COST_CEILING) as (keyof typeof COST_CEILING)[];
  return (params.scheme ?? SCHEME) === SCHEME && costs.every((cost) => params[cost] <= COST_CEILING[cost]);
}

/** Whoever names the parameters could name ones whose hash gives the password away. */
export const isWeaklyProtected = (params: HashParameters): boolean => !params.scheme || isWeakerThanDefault(params);

export function isWeakerThanDefault({ memory, iterations }: HashParameters): boolean {
  return memory < DEFAULT_COSTS.memory || memory * iterations < DEFAULT_COSTS.memory * DEFAULT_COSTS.iterations;
}
