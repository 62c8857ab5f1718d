import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { createServer } from 'node:https';
import tls from 'node:tls';

/** A TLS proxy in front of a loopback port, with a new certificate that this process trusts until it closes. */
export async function startTlsProxy(port) {
  const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
  const output = ['-nodes', '-keyout', '-', '-days', '1'];
  const pem = execFileSync('openssl', ['req', '-x509', '-newkey', 'rsa:2048', ...subject, ...output], {
    stdio: 'pipe',
  });
  const trusted = tls.getCACertificates();
  tls.setDefaultCACertificates([pem.subarray(pem.indexOf('-----BEGIN CERTIFICATE'))]);
  const proxy = createServer({ key: pem, cert: pem }, (incoming, outgoing) => {
    const headers = { ...incoming.headers, 'x-forwarded-proto': 'https' };
    const onward = request(
      { host: '127.0.0.1', port, method: incoming.method, path: incoming.url, headers },
      (answer) => answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `https://localhost:${proxy.address().port}`,
    close() {
      tls.setDefaultCACertificates(trusted);
      proxy.close().closeAllConnections();
    },
  };
}
