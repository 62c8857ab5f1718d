import { createPublicKey, type KeyObject } from 'node:crypto';
import { compactVerify } from 'jose';
import type { Certificate, SupportDocument } from './published';

const FETCH_MS = 10_000;

function base64url(decimal: string): string {
  const hex = BigInt(decimal).toString(16);
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, 'hex').toString('base64url');
}

const keyOf = ({ 'public-key': { n, e } }: SupportDocument): KeyObject =>
  createPublicKey({ format: 'jwk', key: { kty: 'RSA', n: base64url(n), e: base64url(e) } });

async function fetchDocument(origin: string): Promise<SupportDocument> {
  const url = new URL('/.well-known/browserid', origin);
  const response = await fetch(url, { redirect: 'error', signal: AbortSignal.timeout(FETCH_MS) });
  if (!response.ok) throw new Error(`${url} answered with status ${response.status}.`);
  return response.json();
}

/** A JWT library would read the certificate's milliseconds as seconds, and so never find it expired. */
export async function verifyCertificate(
  certificate: string,
  origin: string,
  document?: SupportDocument,
): Promise<Certificate> {
  const key = keyOf(document ?? (await fetchDocument(origin)));
  const { payload } = await compactVerify(certificate, key, { algorithms: ['RS256'] });
  const { 'public-key': publicKey, principal, iat, exp, iss } = JSON.parse(Buffer.from(payload).toString());
  if (iss !== new URL(origin).host) throw new Error(`The certificate was issued by ${iss}.`);
  if (!(Date.now() < exp)) throw new Error('The certificate has expired.');
  return { uid: principal.email.split('@')[0], publicKey, issuedAt: new Date(iat), expiresAt: new Date(exp) };
}
