import { type AddressInfo, createServer } from 'node:net';

/** Fails if the loopback port is taken. For 0, the system chooses a free one. */
export function bindablePort(wanted: number): Promise<number> {
  return new Promise((resolve, reject) => {
    const probe = createServer().once('error', reject);
    probe.listen(wanted, '127.0.0.1', () => {
      const { port } = probe.address() as AddressInfo;
      probe.close(() => resolve(port));
    });
  });
}
