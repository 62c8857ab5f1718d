import { once } from 'node:events';
import { createServer, type Server } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '@/lib/platform/config/operator-error';

/** A server whose launcher was just killed takes a moment to notice and let go of the port. */
const RETRIES = 10;
const BACKLOG = 4096;

/** A failure names the setting to change. */
export async function listen(
  server: Server,
  { port, host }: { port: number; host: string },
  [portSetting, hostSetting] = ['PORT', 'KEYWARD_HOST'],
): Promise<void> {
  for (let attempt = 0; !server.listening; attempt++) {
    await once(server.listen({ port, host, backlog: BACKLOG }), 'listening').catch(({ code }) => {
      if (code === 'EADDRINUSE' && attempt < RETRIES) return sleep(100);
      if (code === 'EADDRINUSE') {
        throw new OperatorError(`Port ${port} is taken: stop what uses it, or set ${portSetting} to a free one.`);
      }
      if (code === 'EACCES') {
        throw new OperatorError(`This user may not listen on port ${port}: set ${portSetting} to 1024 or higher.`);
      }
      throw new OperatorError(`Cannot listen on ${host} (${code}): set ${hostSetting} to an address of this machine.`);
    });
  }
}

/** Fails as `listen` would, before anything slow has been started. */
export async function checkPort(address: { port: number; host: string }): Promise<void> {
  const probe = createServer((socket) => socket.destroy());
  await listen(probe, address);
  probe.close();
}
