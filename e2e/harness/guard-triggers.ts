// Makes a server's database refuse any write of Keyward's to an account that did not come through the gate. Unlike a scan
// of the source, this sees cascades and SQL that is put together at run time. The tests' own connections are let through.
import postgres from 'postgres';

const ALL = 'insert or update or delete';

/** Table, events, and the condition under which they need the mark. A shared lock is enough where it says so. */
export const GUARDED = [
  ['accounts', ALL],
  // Until an address is proved or on an account, it is nobody's.
  ['identities', 'delete', 'old.proved_at is not null or old.account_id is not null'],
  ['identities', 'update of account_id, email, mfa_method, disabled_at, held_until, pubkey, non_identified_pubkey'],
  ['identities', 'update of groups', 'old.proved_at is not null'],
  ['former_addresses', ALL],
  ['administrators', ALL],
  ['key_wraps', ALL],
  ['backup_archives', ALL],
  ['key_shares', ALL, 'true', 'shared'],
  ['approvals', ALL],
  ['trusted_browsers', 'insert or delete or update of share, other_share_hash, browser_hash'],
  ['totp_factors', 'insert or delete or update of identity_id, secret'],
  ['webauthn_credentials', 'insert or delete or update of identity_id, name, public_key'],
  ['recovery_codes', 'insert or update'],
  ['recovery_codes', 'delete', 'true', 'shared'],
  ['upstream_links', ALL],
  ['upstream_sign_ins', 'insert', 'true', 'shared'],
  ['upstream_sign_ins', 'update or delete'],
  ['sessions', 'insert or update of token_hash, identity_id, proofs', 'true', 'shared'],
  ['sessions', 'delete'],
  ['app_tokens', 'insert or delete or update of token_hash, account_id'],
  ['challenges', ALL],
  ['retained_challenges', ALL],
  ['directory_entries', ALL, 'true', 'shared'],
];

const CHECK = `
  create schema if not exists tests;
  create or replace function tests.require_gate() returns trigger language plpgsql as $$
  declare mark text := coalesce(current_setting('keyward.gate', true), '');
  begin
    if current_setting('application_name') like 'keyward%' and (mark = '' or (mark = 'shared' and tg_argv[0] <> 'shared')) then
      raise exception '% on % went round the gate', tg_op, tg_table_name;
    end if;
    return coalesce(new, old);
  end $$;`;

/** A statement at a time: one that locked all these tables could deadlock with the server's first clean-up. */
export async function installGuardTriggers(keyward) {
  const sql = postgres(keyward.databaseUrl, { max: 1, onnotice: () => {} });
  await sql.unsafe(CHECK);
  for (const [place, [table, events, when = 'true', lock = 'exclusive']] of GUARDED.entries()) {
    await sql.unsafe(`create or replace trigger gate_${place} before ${events} on ${table}
      for each row when (${when}) execute function tests.require_gate('${lock}')`);
  }
  await sql.end();
  return keyward;
}
