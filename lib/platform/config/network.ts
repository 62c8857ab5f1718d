// Node reads these variables only as it starts, if at all, which is before Keyward has read its settings file.
import { X509Certificate } from 'node:crypto';
import http from 'node:http';
import tls from 'node:tls';
import { OperatorError } from './operator-error';
import type { Settings } from './settings';
import { readTextFile } from './text-file';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*(-----END CERTIFICATE-----)?/g;
const LOOPBACK = 'localhost,.localhost,127.0.0.1,[::1]';

export function readAuthorities(path: string): string[] {
  const refuse = (problem: string): OperatorError =>
    new OperatorError(`${problem} NODE_EXTRA_CA_CERTS must name a file of certificates in PEM form.`);
  let text: string;
  try {
    text = readTextFile(path);
  } catch (error) {
    throw refuse((error as Error).message);
  }
  const found = text.replace(/^[ \t]+|[ \t]+$/gm, '').match(CERTIFICATE);
  if (!found) throw refuse(`${path} holds no certificate.`);
  return found.map((pem, index) => {
    try {
      return new X509Certificate(pem.replace(/\n+/g, '\n')).toString();
    } catch {
      throw refuse(`Certificate ${index + 1} in ${path} is damaged.`);
    }
  });
}

/** Applies to every TLS connection and every HTTP call that this process makes from now on. */
export function setUpNetwork({ extraAuthorities, httpsProxy, httpProxy, noProxy }: Settings): void {
  if (extraAuthorities && extraAuthorities !== process.env.NODE_EXTRA_CA_CERTS?.trim())
    tls.setDefaultCACertificates([...tls.getCACertificates('default'), ...readAuthorities(extraAuthorities)]);
  if (!httpsProxy && !httpProxy) return;
  // The demo, and apps that are being developed, speak plain HTTP on loopback, where no proxy could find them.
  const direct = noProxy.includes('*') ? ['*'] : [...noProxy, ...(httpProxy ? [LOOPBACK] : [])];
  const env = { HTTPS_PROXY: httpsProxy, HTTP_PROXY: httpProxy, NO_PROXY: direct.join(',') };
  http.setGlobalProxyFromEnv(env as http.ProxyEnv);
}
