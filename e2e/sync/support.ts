import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { join } from 'node:path';
import tls from 'node:tls';
import { ROOT } from '../harness';

/** Another node on the same database, under the same public URL. */
export async function startPeer(startKeyward, keyward, env = {}) {
  const peer = await startKeyward({
    DATABASE_URL: keyward.databaseUrl,
    KEYWARD_SECRET: readFileSync(join(keyward.env.KEYWARD_DATA_DIR, 'secret'), 'utf8').trim(),
    KEYWARD_URL: keyward.url,
    SMTP_URL: keyward.mailbox.url,
    ...env,
  });
  return Object.assign(peer, { direct: `http://localhost:${peer.env.PORT}` });
}

/** Every row of every table, as text. */
export async function everythingStored({ sql }) {
  const tables = await sql`select tablename from pg_tables where schemaname = 'public'`;
  const rows = await Promise.all(tables.map(({ tablename }) => sql`select t::text as row from ${sql(tablename)} t`));
  return rows.flatMap((table) => table.map(({ row }) => row)).join('\n');
}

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

/** The JavaScript example of a page of the docs. */
export const exampleIn = (page) => readFileSync(join(ROOT, 'docs', page), 'utf8').match(/```js\n(.*?)```/s)[1];

/** Runs a module in the checkout. `finished` gives what it printed, and fails if it does. */
export function runModule(source, env) {
  const child = spawn(process.execPath, ['--input-type=module', '--eval', source], { cwd: ROOT, env });
  const run = { stdin: child.stdin, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].on('data', (chunk) => Object.assign(run, { [name]: run[name] + chunk }));
  run.finished = once(child, 'close').then(([status]) => {
    if (status !== 0) throw new Error(run.stderr);
    return run.stdout;
  });
  return run;
}
