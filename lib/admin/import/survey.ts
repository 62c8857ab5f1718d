import { normaliseEmail } from '@/lib/people/identities/email';
import { readExport } from './files';
import { readPerson } from './person';
import { textOf, Unfit } from './values';
import type { Worksheet } from './worksheet';

export interface SurveyOptions {
  unverified: boolean;
  encoding?: string;
}

/** Reads the whole export into the worksheet, without the database. Its apps are returned: they are few, and have secrets. */
export async function survey(
  path: string,
  sheet: Worksheet,
  options: SurveyOptions,
  progress: (entries: number) => void = () => {},
): Promise<{ where: string; client: unknown }[]> {
  const apps = [];
  let position = 0;
  for await (const entry of readExport(path, options.encoding)) {
    const { where } = entry;
    progress(++position);
    if (entry.kind === 'app') apps.push(entry);
    else if (entry.kind !== 'person') {
      sheet.note(entry.kind === 'warning' ? 'warnings' : 'skipped', position, { where, reason: entry.reason });
    } else {
      const remark = (list: 'skipped' | 'warnings', reason: string): void =>
        sheet.note(list, position, { where, reason, email: normaliseEmail(textOf(entry.fields.address)) });
      try {
        sheet.add(
          readPerson(entry, options, (reason) => remark('warnings', reason)),
          position,
        );
      } catch (error) {
        if (!(error instanceof Unfit)) throw error;
        remark('skipped', error.reason);
      }
    }
  }
  return apps;
}
