/** The little that the mailbox needs of a package without types. */
declare module 'smtp-server' {
  import type { Readable } from 'node:stream';

  export class SMTPServer {
    constructor(options: {
      onData(stream: Readable, session: { envelope: { rcptTo: { address: string }[] } }, done: () => void): void;
      [option: string]: unknown;
    });
    listen(port: number, host: string): void;
    close(done: (value?: unknown) => void): void;
  }
}
