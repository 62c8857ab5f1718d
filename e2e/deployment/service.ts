import { rmSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { externalDatabase } from '../harness/external-database';
import { freePort, Keyward } from '../harness/keyward';
import { Mailbox } from '../harness/mailbox';
import { fromManual } from './manual';
import { ordinaryFolder } from './programs';
import { makeCertificate, startNginx, startPgBouncer, startPostgres } from './servers';

/** The manual's service: nginx with TLS, two nodes, PgBouncer and PostgreSQL. To a test it is one Keyward. */
export class Service extends Keyward {
  nodes = [];
  #directUrl;

  async start() {
    const port = await freePort();
    this.url = `https://localhost:${port}`;
    this.folder = ordinaryFolder();
    this.mailbox = await new Mailbox().open();
    this.tls = await makeCertificate(this.folder);
    this.postgres = await startPostgres(this.folder);
    const { DATABASE_URL, KEYWARD_SECRET } = await externalDatabase(this.postgres);
    this.#directUrl = DATABASE_URL;
    this.pgBouncer = await startPgBouncer(this.folder, DATABASE_URL);

    const settings = fromManual('Configure and start', {
      'https://id.example.com': this.url,
      '0.0.0.0': '127.0.0.1',
      '10.0.0.10': '127.0.0.1',
      'WORKERS=2': 'WORKERS=1',
      '/var/lib/keyward': this.folder,
      'postgres://keyward:password@db.internal/keyward': this.pgBouncer.url,
      'KEYWARD_SECRET=': `KEYWARD_SECRET=${KEYWARD_SECRET}`,
      'smtps://user:password@mail.example.com': this.mailbox.url,
    });
    // A small pool is always busy, which is when a pooler's faults show.
    this.env = { ...parseEnv(settings), KEYWARD_DATABASE_POOL: '3', NODE_EXTRA_CA_CERTS: this.tls.certificate };
    while (this.nodes.length < 2) {
      this.nodes.push(await Keyward.create({ ...this.env, KEYWARD_METRICS_PORT: String(await freePort()) }));
    }
    await Promise.all(this.nodes.map((node) => node.start()));
    const nodePorts = this.nodes.map(({ env }) => env.PORT);
    this.nginx = await startNginx(this.folder, { port, nodePorts, tls: this.tls });
    return this;
  }

  get output() {
    return this.nodes.map(({ output }) => output).join('');
  }

  get databaseUrl() {
    return this.#directUrl;
  }

  async dispose() {
    await this.stop();
    await this.nginx?.stop();
    await Promise.all(this.nodes.map((node) => node.dispose()));
    await this.pgBouncer?.stop();
    await this.postgres?.stop();
    await this.mailbox?.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
