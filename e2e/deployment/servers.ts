import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getCACertificates, setDefaultCACertificates } from 'node:tls';
import { expect } from '@playwright/test';
import postgres from 'postgres';
import { freePort } from '../harness/keyward';
import { fromManual } from './manual';
import { ORDINARY_USER, run, startServer } from './programs';

function write(folder, name, content) {
  writeFileSync(join(folder, name), content, { mode: 0o644 });
  return join(folder, name);
}

/** A self-signed certificate for this machine's loopback names, which this process trusts from now on. */
export async function makeCertificate(folder) {
  const [certificate, key] = [join(folder, 'certificate.pem'), join(folder, 'key.pem')];
  const request = 'req -x509 -noenc -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=localhost'.split(' ');
  const names = ['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  await run('openssl', [...request, ...names, '-out', certificate, '-keyout', key], ORDINARY_USER);
  setDefaultCACertificates([...getCACertificates(), readFileSync(certificate, 'utf8')]);
  return { certificate, key };
}

/** The oldest PostgreSQL that Debian has installed here. `sql` is its superuser. */
export async function startPostgres(folder) {
  const version = Math.min(...readdirSync('/usr/lib/postgresql').map(Number));
  const [bin, data, port] = [`/usr/lib/postgresql/${version}/bin`, join(folder, 'postgres'), await freePort()];
  const password = crypto.randomUUID();
  const superuser = ['-U', 'postgres', '--pwfile', write(folder, 'password', password), '--auth', 'scram-sha-256'];
  const options = { cwd: folder, ...ORDINARY_USER };
  await run(`${bin}/initdb`, ['-D', data, ...superuser, '--encoding=UTF8', '--locale=C', '--no-sync'], options);
  const command = [`${bin}/postgres`, '-D', data, '-h', '127.0.0.1', '-p', port, '-k', ''];
  const server = await startServer(command, { folder, port, stopSignal: 'SIGINT' });
  await expect.poll(() => server.output).toContain('ready to accept connections');
  const sql = postgres({ host: '127.0.0.1', port, username: 'postgres', password, max: 1 });
  return { sql, stop: () => sql.end().then(server.stop) };
}

/** In front of the database at `databaseUrl`. `url` leads to the same database through it. */
export async function startPgBouncer(folder, databaseUrl) {
  const [url, port] = [new URL(databaseUrl), await freePort()];
  const config = fromManual('PgBouncer', {
    'listen_port = 6432': `listen_port = ${port}\nunix_socket_dir =`,
    'host=db.internal port=5432': `host=127.0.0.1 port=${url.port} dbname=${url.pathname.slice(1)}`,
    '/etc/pgbouncer/userlist.txt': write(folder, 'userlist.txt', `"${url.username}" "${url.password}"\n`),
  });
  const server = await startServer(['/usr/sbin/pgbouncer', write(folder, 'pgbouncer.ini', config)], { folder, port });
  return Object.assign(server, { url: Object.assign(url, { port, pathname: '/keyward' }).href });
}

export async function startNginx(folder, { port, nodePorts, tls }) {
  const site = fromManual('Put nginx in front', {
    'listen 443': `listen 127.0.0.1:${port}`,
    'node1.internal:3000': `127.0.0.1:${nodePorts[0]}`,
    'node2.internal:3000': `127.0.0.1:${nodePorts[1]}`,
    'id.example.com': 'localhost',
    '/etc/ssl/keyward/fullchain.pem': tls.certificate,
    '/etc/ssl/keyward/privkey.pem': tls.key,
  });
  const buffers = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const config = `daemon off; pid nginx.pid; events {}\nhttp { access_log off; ${buffers.join(' ')}\n${site} }`;
  const command = ['/usr/sbin/nginx', '-p', folder, '-e', 'stderr', '-c', write(folder, 'nginx.conf', config)];
  return startServer(command, { folder, port });
}

const APACHE_MODULES = 'mpm_event authn_core authz_core authz_user auth_openidc include ssl'.split(' ');

/** A site with two pages that greet `REMOTE_USER`: `/page` for everyone, and `/staff` for that group. */
export async function startApache(folder, { port, issuer, client, tls }) {
  const protection = fromManual('Protect a site with Apache', {
    'https://id.example.com': issuer,
    'https://wiki.example.com': `https://127.0.0.1:${port}`,
    CLIENT_ID: client.client_id,
    CLIENT_SECRET: client.client_secret,
    'openid email profile': 'openid email profile groups',
  });
  mkdirSync(join(folder, 'site'));
  for (const page of ['page', 'staff']) write(folder, `site/${page}`, '<h1>Hello <!--#echo var="REMOTE_USER" --></h1>');
  const config = `
    ${APACHE_MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
    ServerName 127.0.0.1
    PidFile apache.pid
    DefaultRuntimeDir ${folder}
    ErrorLog apache.log
    Listen 127.0.0.1:${port}
    <VirtualHost *:${port}>
      SSLEngine on
      SSLCertificateFile ${tls.certificate}
      SSLCertificateKeyFile ${tls.key}
      OIDCCABundlePath ${tls.certificate}
      DocumentRoot ${folder}/site
      <Directory ${folder}/site>
        Options +Includes
        SetOutputFilter INCLUDES
        ForceType text/html
      </Directory>
      ${protection}
      <Location /staff>
        Require claim groups:staff
      </Location>
    </VirtualHost>`;
  const command = ['/usr/sbin/apache2', '-DFOREGROUND', '-d', folder, '-f', write(folder, 'apache.conf', config)];
  return startServer(command, { folder, port });
}
