import { type Column, type SQL, sql } from 'drizzle-orm';
import { customType } from 'drizzle-orm/pg-core';
import { seal, unseal } from './index';

/** True of a `sealedJson` value that the first release stored, until `sealOldVaults` reaches it. */
export const isUnsealed = (column: Column): SQL => sql`${column} not like 'v1.%'`;

/** A value that is sealed as it is written. As JSON, it may hold NUL or a lone surrogate, which UTF-8 text cannot. */
export const sealedJson = <T>(purpose: string, name = '') =>
  customType<{ data: T; driverData: string }>({
    dataType: () => 'text',
    toDriver: (value) => seal(purpose, JSON.stringify(value)),
    fromDriver: (stored) => JSON.parse(stored.startsWith('v1.') ? unseal(purpose, stored).toString() : stored),
  })(name);
