// The invariants of docs/architecture.md, read from the tables so that they owe nothing to the gate's own check.

const INVARIANTS = {
  'has an identity': ({ addresses }) => addresses > 0,
  'is disabled at all its addresses or at none': ({ addresses, disabled }) => [0, addresses].includes(disabled),
  'has a factor for its second step': ({ methods, totp, passkeys }) =>
    (totp > 0 || !methods.includes('totp')) && (passkeys > 0 || !methods.includes('webauthn')),
  'has the second step on if a passkey is all that it has': ({ passkeys, has_password, links, methods }) =>
    passkeys === 0 || has_password || links > 0 || methods.some((method) => method !== 'disabled'),
  'has backup codes only with a factor': ({ codes, totp, passkeys }) => codes === 0 || totp + passkeys > 0,
  'loses its backup codes only with its last factor, or by spending them': ({ codes, spent, totp, passkeys }, before) =>
    codes > 0 || totp + passkeys === 0 || !before?.codes || before.codes <= spent - before.spent,
};

/** Every account that was made since a time of the database's clock, by id. */
export async function readAccounts({ sql }, since) {
  const count = (table, which = sql`true`) =>
    sql`(select count(*)::int from ${sql(table)} where identity_id = any(array_agg(identities.id)) and ${which})`;
  const rows = await sql`
    select accounts.id, password_verifier is not null as has_password,
      count(identities.id)::int as addresses, count(disabled_at)::int as disabled, array_agg(mfa_method) as methods,
      ${count('totp_factors')} as totp, ${count('webauthn_credentials')} as passkeys,
      ${count('recovery_codes')} as codes, ${count('upstream_links')} as links,
      ${count('audit_events', sql`kind = 'factors.recovery_code_used'`)} as spent
    from accounts left join identities on account_id = accounts.id
    where accounts.created_at >= ${since} group by accounts.id`;
  return new Map(rows.map((row) => [row.id, row]));
}

/** Each invariant that an account breaks. `before` are the accounts as they were before the last change. */
export const breaches = (accounts, before = new Map()) =>
  [...accounts].flatMap(([id, account]) =>
    Object.keys(INVARIANTS).flatMap((name) => (INVARIANTS[name](account, before.get(id)) ? [] : `No longer ${name}`)),
  );
