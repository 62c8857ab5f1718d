/** How many of Keyward's connections wait for a lock. */
export const waiting = async ({ sql }) =>
  (await sql`select from pg_stat_activity where application_name = 'keyward' and wait_event_type = 'Lock'`).length;
