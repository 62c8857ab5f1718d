import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, Keyward, startPeer } from '../harness/keyward';
import { fromManual } from './manual';
import { ordinaryFolder, startServer } from './programs';

async function startPlainNginx(folder, port, [first, second]) {
  const site = fromManual('Put nginx in front', {
    'listen 443 ssl http2': `listen 127.0.0.1:${port}`,
    'node1.internal:3000': `127.0.0.1:${first.env.PORT}`,
    'node2.internal:3000': `127.0.0.1:${second.env.PORT}`,
    'id.example.com': 'localhost',
    ssl_certificate: '# ssl_certificate',
  });
  const buffers = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const config = join(folder, 'nginx.conf');
  writeFileSync(config, `daemon off; pid nginx.pid; events {}\nhttp { access_log off; ${buffers.join(' ')}\n${site} }`);
  return startServer(['/usr/sbin/nginx', '-p', folder, '-e', 'stderr', '-c', config], { folder, port });
}

/** Two nodes behind the manual's nginx, without TLS. `use` gets the first, which stands for both. */
export async function withPlainService(use) {
  const [port, folder, nodes] = [await freePort(), ordinaryFolder(), []];
  const startNode = async (env) => {
    nodes.push(await Keyward.create(env));
    return nodes.at(-1).start();
  };
  try {
    const first = await startNode({ KEYWARD_URL: `http://localhost:${port}` });
    await startPeer(startNode, first);
    const nginx = await startPlainNginx(folder, port, nodes);
    await use(Object.assign(first, { nodes })).finally(nginx.stop);
  } finally {
    for (const node of nodes.toReversed()) await node.dispose();
    rmSync(folder, { recursive: true, force: true });
  }
}
