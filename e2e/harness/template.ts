import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generatedSecret } from '../../lib/platform/config/data-folder';
import { clusterFolder, createCluster } from '../../lib/platform/db/embedded/cluster';

/** With these, only a power cut loses data. A killed process does not. */
const SETTINGS = 'fsync = off\nfull_page_writes = off\nshared_buffers = 32MB\n';

export const skipWaitsForDisk = (dataDir) =>
  appendFileSync(join(clusterFolder(dataDir), 'postgresql.auto.conf'), SETTINGS);

/** Playwright's global set-up: makes one empty cluster, with no tables and no secret, for the whole run. */
export default function createTemplate() {
  const template = mkdtempSync(join(tmpdir(), 'keyward-template-'));
  createCluster(template, generatedSecret(template, 'postgres-password'));
  skipWaitsForDisk(template);
  process.env.KEYWARD_TEST_TEMPLATE = template;
  return () => rmSync(template, { recursive: true, force: true });
}

/** Copying a cluster is quicker than `initdb`. A folder that exists is left alone, as is any in a suite with no template. */
export function copyTemplate(dataDir) {
  const template = process.env.KEYWARD_TEST_TEMPLATE;
  if (template && !existsSync(dataDir)) execFileSync('cp', ['-a', template, dataDir]);
}
