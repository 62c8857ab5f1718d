import { EventEmitter, once } from 'node:events';
import type { AddressInfo } from 'node:net';
import type { Readable } from 'node:stream';
import { simpleParser } from 'mailparser';
import { SMTPServer, type SMTPServerOptions } from 'smtp-server';
import type * as Published from './published';
import type { Mail } from './published';

const PATIENCE_MS = 30_000;

/** A reset's code is only in the body, on a line of its own. */
export const codeIn = ({ subject, text }: Mail): string =>
  (/^(\d{6}) /.exec(subject) ?? /^(\d{6})$/m.exec(text))?.[1] ?? '';

/** A real SMTP server on loopback that keeps what it receives. */
export class Mailbox implements Published.Mailbox {
  messages: Mail[] = [];
  port = 0;
  readonly #taken = new Set<Mail>();
  readonly #arrivals = new EventEmitter().setMaxListeners(0);
  #server?: SMTPServer;

  async open(options: SMTPServerOptions = {}): Promise<this> {
    this.#server = new SMTPServer({
      authOptional: true,
      disableReverseLookup: true,
      disabledCommands: ['STARTTLS'],
      closeTimeout: 100,
      ...options,
      onData: (stream, { envelope }, done) => {
        this.#read(stream, envelope.rcptTo[0]?.address ?? '').then(() => done(), done);
      },
    });
    this.#server.on('error', () => {});
    const listener = this.#server.listen(this.port, '127.0.0.1');
    await once(listener, 'listening');
    this.port = (listener.address() as AddressInfo).port;
    return this;
  }

  async #read(stream: Readable, recipient: string): Promise<void> {
    const mail = await simpleParser(stream);
    await this.keep({ ...mail, recipient, subject: mail.subject ?? '', text: mail.text ?? '', html: mail.html || '' });
  }

  /** The sender hears that a message was accepted once this resolves. */
  protected async keep(mail: Mail): Promise<void> {
    this.messages.push(mail);
    this.#arrivals.emit(mail.recipient);
  }

  get url(): string {
    return `smtp://127.0.0.1:${this.port}`;
  }

  to(address: string): Mail[] {
    return this.messages.filter(({ recipient }) => recipient === address);
  }

  /** True unless an earlier call of `next` has returned this message. */
  protected take(mail: Mail, _position: number): boolean {
    return !this.#taken.has(mail) && Boolean(this.#taken.add(mail));
  }

  protected arrival(address: string, signal: AbortSignal): Promise<unknown> {
    return once(this.#arrivals, address, { signal });
  }

  async #first(address: string, fits: (mail: Mail) => boolean, wanted: string): Promise<Mail> {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    while (true) {
      const found = this.to(address).find((mail, at) => fits(mail) && this.take(mail, at));
      if (found) return found;
      await this.arrival(address, signal).catch(() => {
        throw new Error(`No mail to ${address} ${wanted}`);
      });
    }
  }

  next(address: string, subject = /./): Promise<Mail> {
    return this.#first(address, (mail) => mail.subject.search(subject) >= 0, `like ${subject}`);
  }

  async code(address: string): Promise<string> {
    return codeIn(await this.#first(address, (mail) => codeIn(mail) !== '', 'with a code'));
  }

  close(): Promise<void> {
    return new Promise((resolve) => (this.#server ? this.#server.close(() => resolve()) : resolve()));
  }
}
