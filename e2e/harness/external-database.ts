import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

export const newSecret = () => randomBytes(32).toString('base64');

/** Settings for an empty database on the server behind `sql`, owned by an ordinary role. */
export async function externalDatabase({ sql }) {
  const name = `keyward_${randomBytes(6).toString('hex')}`;
  await sql.unsafe(`create role ${name} login password '${name}'`);
  await sql.unsafe(`create database ${name} owner ${name}`);
  return {
    DATABASE_URL: `postgres://${name}:${name}@127.0.0.1:${sql.options.port[0]}/${name}`,
    KEYWARD_SECRET: newSecret(),
  };
}

/** The network between a node and its database, which a test can cut or stall. */
export class Cable {
  #sockets = new Set();
  #state = 'up';
  #server;
  /** The one connection that next carries this text goes silent for good. */
  losing;

  static async to(databaseUrl) {
    const cable = new Cable();
    const url = new URL(databaseUrl);
    const port = Number(url.port);
    cable.#server = createServer((near) => cable.#join(near, port)).listen(0, '127.0.0.1');
    await once(cable.#server, 'listening');
    url.port = cable.#server.address().port;
    cable.url = url.href;
    cable.#server.unref();
    return cable;
  }

  #join(near, port) {
    if (this.#state === 'cut') return near.destroy();
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      this.#sockets.add(from.setNoDelay());
      from.on('data', (chunk) => this.#carry(chunk, from, to)).on('error', () => {});
      from.on('close', () => this.#sockets.delete(from) && to.destroy());
      if (this.#state === 'stalled') from.pause();
    }
  }

  #carry(chunk, from, to) {
    if (!this.losing || !chunk.includes(this.losing)) return to.write(chunk);
    this.losing = undefined;
    for (const socket of [from, to]) this.#sockets.delete(socket.pause());
  }

  #become(state, action) {
    this.#state = state;
    for (const socket of this.#sockets) socket[action]();
  }

  /** How many connections have something waiting in a stalled cable. */
  get unanswered() {
    return [...this.#sockets].filter(({ readableLength }) => readableLength > 0).length;
  }

  /** The present connections go silent for good, while new ones work. */
  abandon() {
    this.#become('up', 'pause');
    this.#sockets.clear();
  }

  cut = () => this.#become('cut', 'destroy');
  stall = () => this.#become('stalled', 'pause');
  mend = () => this.#become('up', 'resume');
}
