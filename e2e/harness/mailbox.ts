import { EventEmitter, once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';

const PATIENCE_MS = 30_000;

/** A real SMTP server on loopback that keeps what it receives. */
export class Mailbox {
  messages = [];
  /** By recipient, the status codes with which to refuse their next messages. */
  refusals = new Map();
  #taken = new Set();
  #arrivals = new EventEmitter().setMaxListeners(0);
  #server;
  port = 0;

  async open() {
    this.#server = new SMTPServer({
      authOptional: true,
      disableReverseLookup: true,
      disabledCommands: ['STARTTLS'],
      closeTimeout: 100,
      onRcptTo: ({ address }, _session, done) => {
        const responseCode = this.refusals.get(address)?.shift();
        done(responseCode && Object.assign(new Error('Refused'), { responseCode }));
      },
      onData: (stream, { envelope }, done) =>
        simpleParser(stream).then((mail) => {
          this.messages.push({ ...mail, recipient: envelope.rcptTo[0].address });
          this.#arrivals.emit(envelope.rcptTo[0].address);
          done();
        }, done),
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
