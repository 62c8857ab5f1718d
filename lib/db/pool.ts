import postgres, { type Sql } from 'postgres';
import { settings } from '@/lib/config';
import { poolSlot, typeOverrides } from './index';

export function openPool(url: string): Sql {
  const pool = postgres(url, {
    max: settings().databasePool,
    prepare: settings().preparedStatements,
    connect_timeout: 5,
    queue_timeout: 10,
    backoff: () => 0.25,
    onnotice: () => {},
    connection: { application_name: 'keyward' },
  });
  Object.assign(pool.options.parsers, typeOverrides.parsers);
  Object.assign(pool.options.serializers, typeOverrides.serializers);
  poolSlot.set(pool);
  return pool;
}
