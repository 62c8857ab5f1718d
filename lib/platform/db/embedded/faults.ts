import { existsSync, readFileSync, statfsSync, statSync } from 'node:fs';
import { folderCure, quoted } from '@/lib/platform/config/folder-faults';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { asRoot, clusterFolder, logFile, NOBODY } from './cluster';

/** Under root, PostgreSQL runs as the folder's owner, who must be someone else. */
function rightOwner(folder: string): number | undefined {
  return asRoot ? statSync(folder).uid || NOBODY : process.getuid?.();
}

const chown = (folder: string): string => `run \`sudo chown -R ${rightOwner(folder)} ${quoted(folder)}\``;

/** What PostgreSQL asks of its folder, and a copy or a mounted volume often lacks. */
export function checkOwnership(dataDir: string): void {
  if (process.platform === 'win32') return;
  const folder = clusterFolder(dataDir);
  const { uid, mode } = statSync(folder);
  if (uid !== rightOwner(folder)) {
    throw new OperatorError(
      `${folder} belongs to user ${uid}, as whom the embedded database cannot run: ${chown(folder)}.`,
    );
  }
  if ((mode & 0o727) !== 0o700) {
    throw new OperatorError(
      `${folder} has mode ${(mode & 0o777).toString(8)}, and PostgreSQL wants it private: run \`chmod 700 ${quoted(folder)}\`.`,
    );
  }
}

export function failedStart(dataDir: string): OperatorError {
  const [log, folder] = [logFile(dataDir), clusterFolder(dataDir)];
  const reason = (existsSync(log) ? readFileSync(log, 'utf8') : '')
    .slice(-4000)
    .match(/(?<=(FATAL|PANIC): +)\S.*|could not open file .*/g)
    ?.at(-1);
  // On a full disk, PostgreSQL cannot even log that it is.
  const full = statfsSync(dataDir).bavail === 0 ? 'ENOSPC' : undefined;
  const cure = /Permission denied/.test(reason ?? '')
    ? `${chown(folder)} and \`sudo chmod -R u+rwX ${quoted(folder)}\``
    : folderCure(full ?? reason ?? '', folder, dataDir);
  const cause = full ?? reason ?? 'no reason given';
  return new OperatorError(`The embedded database did not start (${cause}): ${cure ?? `see the end of ${log}`}.`);
}
