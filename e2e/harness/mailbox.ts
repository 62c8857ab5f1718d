import { EventEmitter, once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';

const PATIENCE_MS = 30_000;

export function refusal(reply) {
  const [, code, text] = String(reply).match(/^(\d+) ?(.*)/);
  return Object.assign(new Error(text || 'Refused'), { responseCode: Number(code) });
}

/** A real SMTP server on loopback that keeps what it receives. */
export class Mailbox {
  messages = [];
  /** By recipient, how to refuse their next messages: each a status code, or one with its text. */
  refusals = new Map();
  /** By recipient, a function that is awaited before a message is acknowledged. It may throw a `refusal`. */
  verdicts = new Map();
  #taken = new Set();
  #arrivals = new EventEmitter().setMaxListeners(0);
  #server;
  port = 0;

  async open(options = {}) {
    this.#server = new SMTPServer({
      authOptional: true,
      disableReverseLookup: true,
      disabledCommands: ['STARTTLS'],
      closeTimeout: 100,
      ...options,
      onRcptTo: ({ address }, _session, done) => {
        const reply = this.refusals.get(address)?.shift();
        done(reply && refusal(reply));
      },
      onData: (stream, { envelope }, done) =>
        simpleParser(stream)
          .then(async (mail) => {
            const recipient = envelope.rcptTo[0].address;
            await this.verdicts.get(recipient)?.(mail);
            this.messages.push({ ...mail, recipient });
            this.#arrivals.emit(recipient);
          })
          .then(() => done(), done),
    });
    this.#server.on('error', () => {});
    await once(this.#server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = this.#server.server.address().port;
    return this;
  }

  get url() {
    return `smtp://127.0.0.1:${this.port}`;
  }

  to(address) {
    return this.messages.filter(({ recipient }) => recipient === address);
  }

  /** Waits for a message to `address` with a matching subject that no earlier call has returned. */
  async next(address, subject = /./) {
    const find = () => this.to(address).find((mail) => !this.#taken.has(mail) && subject.test(mail.subject));
    const signal = AbortSignal.timeout(PATIENCE_MS);
    while (!find()) {
      await once(this.#arrivals, address, { signal }).catch(() => {
        throw new Error(`No mail to ${address} like ${subject}`);
      });
    }
    const mail = find();
    this.#taken.add(mail);
    return mail;
  }

  async code(address) {
    return (await this.next(address, /^\d{6} /)).subject.slice(0, 6);
  }

  close() {
    return new Promise((resolve) => this.#server.close(resolve));
  }
}
