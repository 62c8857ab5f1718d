import { EventEmitter, once } from 'node:events';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { atEnd } from '../ending';
import { freePort } from './server';

export interface Mailbox {
  url: string;
  /** Call it before the request that sends the code. */
  nextCode(address: string): Promise<string>;
}

/** An SMTP server on loopback that keeps nothing but sign-in codes. */
export async function openMailbox(): Promise<Mailbox> {
  const codes = new EventEmitter().setMaxListeners(0);
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    disabledCommands: ['STARTTLS'],
    closeTimeout: 100,
    async onData(stream, { envelope }, done) {
      const code = /^Subject: (\d{6}) /m.exec(await text(stream))?.[1];
      if (code) for (const { address } of envelope.rcptTo) codes.emit(address, code);
      done();
    },
  });
  const port = await freePort();
  server.listen(port, '127.0.0.1');
  atEnd(() => new Promise<void>((resolve) => server.close(resolve)));
  return {
    url: `smtp://127.0.0.1:${port}`,
    nextCode: async (address) => (await once(codes, address, { signal: AbortSignal.timeout(60_000) }))[0],
  };
}
