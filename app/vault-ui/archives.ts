import { asSession, detailsOf } from '@/app/ui/api';
import { parseEnvelope } from '@/lib/vault-formats/envelope';

export interface SetAside {
  id: string;
  data: string;
}

/** Another device may have closed it first, to the same end. */
export async function closeArchive(id: string, reason: 'recovery' | 'deletion'): Promise<void> {
  await asSession('DELETE', `/backup-archives/${id}`, { reason }).catch((error: unknown) => {
    if (detailsOf(error).id !== 'gone') throw error;
  });
}

/** The newest archive, if it is open and holds a vault of ours. */
export async function fetchSetAside(): Promise<SetAside | undefined> {
  const [newest] = await asSession('GET', '/backup-archives');
  if (!newest || newest.recovered_at || newest.deleted_at) return undefined;
  const data = await asSession('GET', `/backup-archives/${newest.id}/data`);
  try {
    parseEnvelope(data);
    return { id: newest.id, data };
  } catch {
    return undefined;
  }
}
