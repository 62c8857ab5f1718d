import { z } from 'zod';
import { anyGroupName } from '@/lib/people/identities/groups';
import { CLAIMS_BY_SCOPE } from '@/lib/signin/oidc/claims';
import { isStorable, MOST_DEPTH } from '../storable';

const MOST_RULES = 50;
const VALUE_BYTES = 1024;
/** An ID token travels in cookies, and in the URL of a logout. */
const TOTAL_BYTES = 4096;

const RESERVED = new Set(
  [
    ...Object.values(CLAIMS_BY_SCOPE).flat(),
    'keys_jwe keys_jwk',
    // JWT and the ID token.
    'iss aud exp nbf iat jti nonce azp at_hash c_hash s_hash sub_jwk',
    // OpenID Connect Core, section 5.1.
    'given_name family_name middle_name nickname profile website gender birthdate zoneinfo locale',
    'phone_number phone_number_verified address updated_at',
    // These names would make the ID token or userinfo read as another kind of token, or as an error.
    'events cnf scope act may_act authorization_details verified_claims sub_id active token_type typ error error_description',
    // Libraries drop these when they copy an object.
    'constructor prototype',
  ].flatMap((names) => names.split(' ')),
);

const bytesOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** A number past 2^53 has already been rounded by the JSON parser. */
function isExact(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value !== 'object' || value === null || Object.values(value).every(isExact);
}

const claimName = z
  .string()
  .trim()
  .regex(/^[a-z][\w.:/-]{0,199}$/i, 'must be a name such as role or https://app.example/role')
  // Some apps read names without regard to case.
  .refine((name) => !RESERVED.has(name.toLowerCase()), "is a standard claim or one of Keyward's own");

const claimValue = z
  .unknown()
  .refine((value) => value !== undefined, { abort: true })
  .refine((value) => isStorable(value), {
    message: `must be JSON without NUL, at most ${MOST_DEPTH} levels deep`,
    abort: true,
  })
  .refine(isExact, { message: 'has a number too large to keep exactly: put it in quotes', abort: true })
  .refine((value) => bytesOf(value) <= VALUE_BYTES, `must have at most ${VALUE_BYTES} bytes as JSON`);

export const claimRules = z
  .array(z.strictObject({ name: claimName, value: claimValue, group: anyGroupName.optional() }))
  .max(MOST_RULES)
  .refine((rules) => bytesOf(rules.map(({ name, value }) => [name, value])) <= TOTAL_BYTES, {
    message: `must have at most ${TOTAL_BYTES} bytes of names and values in all`,
    when: ({ issues }) => issues.length === 0,
  })
  // As it will be stored, so that the same declaration is never taken for a change.
  .overwrite((rules) => JSON.parse(JSON.stringify(rules)));
