import { type Column, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { customType, timestamp, uuid } from 'drizzle-orm/pg-core';

export const randomId = () => uuid().primaryKey().defaultRandom();

export const moment = () => timestamp({ withTimezone: true });

export const createdAt = () => moment().notNull().defaultNow();

export const bytes = customType<{ data: Buffer }>({ dataType: () => 'bytea' });

/** Text made by `seal()`. */
export const sealed = customType<{ data: string }>({ dataType: () => 'text' });

export const now: SQL = sql`now()`;

/** A moment by the database's clock, which all nodes share. */
export const fromNow = (seconds: number): SQL => sql`now() + make_interval(secs => ${seconds})`;

export const ago = (seconds: number): SQL => fromNow(-seconds);

/** `in`, with the subquery run first and whole. Left to choose, PostgreSQL may walk the outer table instead. */
export const isOneOf = (column: Column, subquery: SQLWrapper): SQL => sql`${column} = any(array(${subquery}))`;
