// Each value has one spelling. Decoders differ in what else they let through, and so would the devices of a space.
import { type Bytes, toBase64Url, utf8 } from '../bytes.ts';
import { encodeJson } from '../jwe.ts';

/** The characters that can end a text, by its length modulo 4: the bits that are left over must be zero. */
const ENDINGS = [/$/, /(?!)/, /^[AQgw]$/, /^[AEIMQUYcgkosw048]$/];

/** Whether it is canonical, unpadded base64url, of that many bytes if they are given. */
export function isBase64url(value: unknown, bytes?: number): value is string {
  if (typeof value !== 'string' || (bytes !== undefined && value.length !== Math.ceil((bytes * 4) / 3))) return false;
  return !/[^\w-]/.test(value) && ENDINGS[value.length % 4]?.test(value.slice(-1)) === true;
}

export const asciiOf = (part: string): string => atob(part.replaceAll('-', '+').replaceAll('_', '/'));

/** The JSON in a part of a JWS, if it is ASCII with no white space, escape, repeated name or other spelling of a number. */
export function parseJson(part: string): unknown {
  if (!isBase64url(part)) return undefined;
  try {
    const text = asciiOf(part);
    const value: unknown = JSON.parse(text);
    return !/[^!-[\]-~]/.test(text) && JSON.stringify(value) === text ? value : undefined;
  } catch {
    return undefined;
  }
}

export type Check = (value: unknown) => boolean;

/** An object with no other fields than these, each of which passes its check. */
export function shape(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) =>
    typeof value === 'object' &&
    value !== null &&
    Object.keys(value).every((name) => Object.hasOwn(fields, name)) &&
    checks.every(([name, check]) => check((value as Record<string, unknown>)[name]));
}

/** The first part of a JWS of this type. It is compared as text, and never parsed. */
export const jwsHeader = (typ: string): string => encodeJson({ alg: 'EdDSA', typ });

export const signingInput = (header: string, payload: object): string => `${header}.${encodeJson(payload)}`;

export const sha256 = async (data: Bytes): Promise<string> =>
  toBase64Url(new Uint8Array(await crypto.subtle.digest('SHA-256', data)));

/** An entry's hash leaves out its signature, of which a signer can make many. */
export const signedPart = (jws: string): string => jws.slice(0, Math.max(jws.lastIndexOf('.'), 0));

export const hashOf = (entry: string): Promise<string> => sha256(utf8(signedPart(entry)));
