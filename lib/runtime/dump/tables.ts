import { driver } from '@/lib/platform/db';
import type { Table } from './format';

/** Every table in Keyward's schema, with the columns that COPY can fill. */
export async function listTables(): Promise<Table[]> {
  const rows = await driver()<Table[]>`
    select relname as table, array_agg(attname::text order by attnum) as columns
    from pg_class join pg_attribute on attrelid = pg_class.oid
    where relnamespace = (select oid from pg_namespace where nspname = current_schema())
      and relkind = 'r' and attnum > 0 and not attisdropped and attgenerated = ''
    group by relname order by relname`;
  return [...rows];
}

export interface Summary {
  created_at: string;
  tables: number;
  rows: number;
}

export function countRows(chunk: Buffer): number {
  let rows = 0;
  for (let at = chunk.indexOf('\n'); at >= 0; at = chunk.indexOf('\n', at + 1)) rows++;
  return rows;
}
