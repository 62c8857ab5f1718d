import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { OperatorError } from './operator-error';

/** As a word of a shell command. */
export const quoted = (path: string): string => (/^[\w/.-]+$/.test(path) ? path : `'${path.replaceAll("'", `'\\''`)}'`);

/** The owner of the path, or of the folder that hides it. */
function ownerOf(path: string, dataDir: string): number | undefined {
  try {
    return statSync(path).uid;
  } catch {
    return path.length > dataDir.length ? ownerOf(dirname(path), dataDir) : undefined;
  }
}

function permissionCure(path: string, dataDir: string): string {
  const [owner, user, folder] = [ownerOf(path, dataDir), process.getuid?.(), quoted(dataDir)];
  if (owner === undefined) {
    return `this user may not make or reach the data folder. Run \`sudo install -d -m 700 -o ${user} ${folder}\` and let it enter the folders above, or set KEYWARD_DATA_DIR to another`;
  }
  if (owner === user) return `its mode shuts its owner out. Run \`chmod -R u+rwX ${folder}\``;
  return `it belongs to user ${owner}, and this is user ${user}. Run Keyward as its owner, or run \`sudo chown -R ${user} ${folder}\``;
}

/** The cure for a failure in the data folder, told by Node's code for it or by PostgreSQL's words. */
export function folderCure(reason: string, path: string, dataDir: string): string | undefined {
  if (/ENOSPC|EDQUOT|No space left|disk space|quota exceeded/.test(reason)) {
    return `the disk is full. Free some space, which \`df -h ${quoted(dirname(dataDir))}\` shows, or set KEYWARD_DATA_DIR to a folder on another disk`;
  }
  if (/EROFS|Read-only file system/.test(reason)) {
    return 'the file system is read-only. Mount it for writing, or set KEYWARD_DATA_DIR to a folder elsewhere: under the systemd unit, in /var/lib/keyward';
  }
  return /EACCES|EPERM/.test(reason) ? permissionCure(path, dataDir) : undefined;
}

/** A failure of the file system in the data folder, as one line with its cure. Any other error passes. */
export function folderFault(error: unknown, dataDir: string): unknown {
  const { code, syscall, path = dataDir } = error as NodeJS.ErrnoException;
  if (!code || !syscall) return error;
  const cure = folderCure(code, path, dataDir) ?? 'set KEYWARD_DATA_DIR to a folder that you can write to';
  return new OperatorError(`Cannot use ${path} (${code}): ${cure}.`);
}
