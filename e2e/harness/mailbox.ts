import { Mailbox as Receiver } from '../../lib/runtime/testing/mailbox';

export function refusal(reply) {
  const [, code, text] = String(reply).match(/^(\d+) ?(.*)/);
  return Object.assign(new Error(text || 'Refused'), { responseCode: Number(code) });
}

/** The mailbox of `keyward/testing`, which can also refuse and delay. */
export class Mailbox extends Receiver {
  /** By recipient, how to refuse their next messages: each a status code, or one with its text. */
  refusals = new Map();
  /** By recipient, a function that is awaited before a message is acknowledged. It may throw a `refusal`. */
  verdicts = new Map();

  open(options = {}) {
    return super.open({
      ...options,
      onRcptTo: ({ address }, _session, done) => {
        const reply = this.refusals.get(address)?.shift();
        done(reply && refusal(reply));
      },
    });
  }

  async keep(mail) {
    await this.verdicts.get(mail.recipient)?.(mail);
    await super.keep(mail);
  }
}
