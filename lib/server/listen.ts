import { once } from 'node:events';
import type { Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { settings } from '@/lib/config';
import { OperatorError } from '@/lib/config/operator-error';

/** A server whose launcher was just killed takes a moment to notice and let go of the port. */
const RETRIES = 10;

export async function listen(server: Server, retries = RETRIES): Promise<void> {
  const { port, host } = settings();
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE' && retries > 0) return sleep(100).then(() => listen(server, retries - 1));
    if (code === 'EADDRINUSE')
      throw new OperatorError(`Port ${port} is taken: stop what uses it, or set PORT to a free one.`);
    if (code === 'EACCES')
      throw new OperatorError(`This user may not listen on port ${port}: set PORT to 1024 or higher.`);
    throw new OperatorError(`Cannot listen on ${host} (${code}): set KEYWARD_HOST to an address of this machine.`);
  }
}
