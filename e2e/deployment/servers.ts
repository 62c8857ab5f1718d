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

/** Of the oldest PostgreSQL that Debian has installed here. */
const postgresProgram = (name) =>
  `/usr/lib/postgresql/${Math.min(...readdirSync('/usr/lib/postgresql').map(Number))}/bin/${name}`;

async function serveCluster(folder, data, password, flags = []) {
  const port = await freePort();
  const command = [postgresProgram('postgres'), '-D', data, '-h', '127.0.0.1', '-p', port, '-k', '', ...flags];
  const server = await startServer(command, { folder, port, stopSignal: 'SIGINT' });
  await expect.poll(() => server.output).toMatch(/ready to accept (read-only )?connections/);
  const sql = postgres({ host: '127.0.0.1', port, username: 'postgres', password, max: 1 });
  return { sql, port, password, pid: server.pid, stop: () => sql.end({ timeout: 1 }).then(server.stop) };
}

/** `sql` is its superuser. */
export async function startPostgres(folder, flags) {
  const [data, password] = [join(folder, 'postgres'), crypto.randomUUID()];
  const superuser = ['-U', 'postgres', '--pwfile', write(folder, 'password', password), '--auth', 'scram-sha-256'];
  const layout = ['-D', data, '--encoding=UTF8', '--locale=C', '--no-sync'];
  await run(postgresProgram('initdb'), [...layout, ...superuser], { cwd: folder, ...ORDINARY_USER });
  return serveCluster(folder, data, password, flags);
}

/** A standby without which the primary acknowledges no commit. */
export async function startStandby(folder, { sql, port, password }) {
  const [data, source] = [join(folder, 'standby'), `postgres://postgres:${password}@127.0.0.1:${port}`];
  const copy = ['-d', source, '-D', data, '--write-recovery-conf', '--checkpoint=fast', '--no-sync'];
  await run(postgresProgram('pg_basebackup'), copy, { cwd: folder, ...ORDINARY_USER });
  const standby = await serveCluster(folder, data, password);
  await sql`alter system set synchronous_standby_names = '*'`;
  await sql`select pg_reload_conf()`;
  await expect.poll(() => sql`select from pg_stat_replication where sync_state = 'sync'`).toHaveLength(1);
  return standby;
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

/** With a certificate from its own CA, so that it calls no other host, and leaves the machine's trust store alone. */
export async function startCaddy(folder, { port, nodePort }) {
  const site = fromManual(
    'Put Caddy in front',
    { 'id.example.com': `localhost:${port}`, ':3000': `:${nodePort}` },
    'caddyfile',
  );
  const options = [
    'admin off',
    'local_certs',
    'skip_install_trust',
    'auto_https disable_redirects',
    'default_bind 127.0.0.1',
  ];
  const config = write(folder, 'Caddyfile', `{\n${options.join('\n')}\n}\n${site}`);
  const command = ['/usr/bin/caddy', 'run', '--config', config];
  const caddy = await startServer(command, { folder, port, env: { HOME: folder } });
  await expect.poll(() => caddy.output).toContain('certificate obtained successfully');
  const authority = join(folder, '.local/share/caddy/pki/authorities/local/root.crt');
  setDefaultCACertificates([...getCACertificates(), readFileSync(authority, 'utf8')]);
  return Object.assign(caddy, { authority });
}

const APACHE_MODULES = 'mpm_event authn_core authz_core authz_user auth_openidc include ssl'.split(' ');

/** A site with two pages that greet `REMOTE_USER`: `/page` for everyone, and `/staff` for that group. */
export async function startApache(folder, { port, issuer, client, tls }) {
  const protection = fromManual(
    'Protect a site with Apache',
    {
      'https://id.example.com': issuer,
      'https://wiki.example.com': `https://127.0.0.1:${port}`,
      CLIENT_ID: client.client_id,
      CLIENT_SECRET: client.client_secret,
      'openid email profile': 'openid email profile groups',
    },
    'apache',
  );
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
