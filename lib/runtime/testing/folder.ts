// What the processes of one test run share. It is in the server's folder, and only their user can read it.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Mailbox } from './mailbox';
import type { Mail } from './published';

const POLL_MS = 25;

export class SharedFolder {
  constructor(readonly path: string) {}

  #place(subject: string): string {
    const place = join(this.path, 'shared', createHash('sha256').update(subject).digest('hex'));
    mkdirSync(place, { recursive: true, mode: 0o700 });
    return place;
  }

  /** Whole or not at all, for a reader in another process. */
  write(subject: string, name: string, value: unknown): void {
    const draft = join(this.#place('drafts'), String(process.pid));
    writeFileSync(draft, JSON.stringify(value));
    renameSync(draft, join(this.#place(subject), name));
  }

  /** By their names. */
  read<Value>(subject: string): Value[] {
    const place = this.#place(subject);
    return readdirSync(place)
      .sort()
      .map((name) => JSON.parse(readFileSync(join(place, name), 'utf8')));
  }

  /** True for the first caller only. */
  claim(subject: string): boolean {
    try {
      writeFileSync(join(this.#place('claims'), createHash('sha256').update(subject).digest('hex')), '', {
        flag: 'wx',
      });
      return true;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
      throw error;
    }
  }
}

/** Only the process that started the server opens it, and all read it. */
export class SharedMailbox extends Mailbox {
  #count = 0;

  constructor(private readonly folder: SharedFolder) {
    super();
  }

  protected override async keep({ recipient, subject, text, html }: Mail): Promise<void> {
    this.folder.write(`mail ${recipient}`, String(this.#count++).padStart(9, '0'), { recipient, subject, text, html });
  }

  override to(address: string): Mail[] {
    return this.folder.read(`mail ${address}`);
  }

  protected override take({ recipient }: Mail, position: number): boolean {
    return this.folder.claim(`mail ${position} ${recipient}`);
  }

  protected override arrival(_address: string, signal: AbortSignal): Promise<unknown> {
    return sleep(POLL_MS, undefined, { signal });
  }
}
