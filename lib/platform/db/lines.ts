import { connect, type Socket } from 'node:net';

interface Line {
  read: number;
  written: number;
  /** Whether something was sent in a second in which nothing came, and nothing has come since. */
  asked: boolean;
  quietSeconds: number;
}

/**
 * The pool's sockets. A peer that vanishes closes none of them, and the system waits a quarter of an hour for it. The
 * driver's own timeout will not do: it cancels the statement, and PostgreSQL answers a cancelled wait for a synchronous
 * standby with success.
 */
const lines = new Map<Socket, Line>();

export function openLine({ path }: { path: string | false }, host: string, port: number): Socket {
  const socket = path ? connect(path) : connect({ host, port, noDelay: true });
  lines.set(socket, { read: 0, written: 0, asked: false, quietSeconds: 0 });
  return socket.on('close', () => lines.delete(socket));
}

/** To be called each second. A stall of this process thereby does not count as silence. */
export function listenToLines(): void {
  for (const [{ bytesRead: read, bytesWritten: written }, line] of lines) {
    const heard = read !== line.read;
    const firstQuestion = !line.asked && written !== line.written;
    line.quietSeconds = heard || firstQuestion ? 0 : line.quietSeconds + 1;
    Object.assign(line, { read, written, asked: !heard && (line.asked || firstQuestion) });
  }
}

/** Fails whatever waits on a line that has been quiet for this long. The pool opens others. */
export function cutLines(quietSeconds: number): void {
  for (const [socket, line] of lines) if (line.quietSeconds >= quietSeconds) socket.destroy();
}
