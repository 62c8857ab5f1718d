import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { addressRule, assertionOf } from './assertion';
import { claimAt, fitGroups, readGroups } from './claims';
import { isSharedIssuer } from './entra';

const TENANT = '0a1b2c3d-0000-4000-8000-000000000001';
const ENTRA = `https://login.microsoftonline.com/${TENANT}/v2.0`;
const email = 'ada@acme.example';

function read({ upstream, idToken, ...rest }) {
  const provider = {
    id: 'acme',
    issuer: 'https://id.example',
    domains: ['acme.example'],
    maxAgeHours: 24,
    ...upstream,
  };
  const answer = { idToken: { iss: provider.issuer, sub: '42', email, ...idToken }, clockDifference: 0, ...rest };
  const assertion = assertionOf(provider, answer, new Set());
  return { ...assertion, rule: assertion.email && addressRule(provider, answer, assertion.email) };
}

describe('an address', () => {
  const trusted = { trustAddresses: true };
  const entra = { issuer: ENTRA };
  const google = { issuer: 'https://accounts.google.com' };
  const byUpn = { emailClaim: 'upn' };
  const refusal = { isOutage: false, message: '401' };

  test.each([
    ['said_verified', { idToken: { email_verified: true } }],
    ['said_verified', { idToken: { email_verified: 'True' }, upstream: { domains: [] } }],
    ['said_verified', { userinfo: { email: 'Ada@ACME.example', email_verified: true } }],
    ['said_verified', { idToken: { email_verified: true }, userinfoFailure: refusal }],
    ['said_verified', { upstream: google, idToken: { email_verified: true, hd: 'acme.example' } }],
    ['trusted', { upstream: trusted }],
    ['trusted', { upstream: { ...trusted, ...byUpn }, idToken: { upn: 'a@acme.example', email_verified: false } }],
    ['entra_tenant', { upstream: entra }],
    [
      'entra_tenant',
      { upstream: entra, idToken: { xms_edov: true, acct: 0, idp: `https://sts.windows.net/${TENANT}/` } },
    ],
    ['entra_tenant', { upstream: { issuer: `https://sts.windows.net/${TENANT}/` }, idToken: { xms_edov: '1' } }],
    ['entra_tenant', { upstream: { ...entra, ...byUpn }, idToken: { email: undefined, upn: email } }],
  ])('is proved: %s, %j', (rule, input) => expect(read(input)).toMatchObject({ emailProved: true, rule }));

  test.each([
    ['not_said', {}],
    ['not_said', { userinfo: { email: 'other@acme.example', email_verified: true } }],
    ['not_said', { userinfo: { email_verified: true } }],
    ['not_said', { userinfo: { iss: ENTRA } }],
    ['not_said', { upstream: { issuer: `https://login.microsoftonline.com.example/${TENANT}/v2.0` } }],
    ['not_said', { upstream: byUpn, idToken: { upn: 'boss@acme.example', email_verified: true } }],
    ['not_said', { upstream: entra, idToken: { acct: 1 } }],
    ['not_said', { upstream: entra, idToken: { idp: 'live.com' } }],
    ['outside_domains', { upstream: { ...trusted, domains: [] } }],
    ['outside_domains', { upstream: { ...entra, domains: [] }, idToken: { xms_edov: true } }],
    ['said_unverified', { upstream: trusted, idToken: { email_verified: false } }],
    ['said_unverified', { upstream: trusted, idToken: { email_verified: null } }],
    ['said_unverified', { upstream: trusted, userinfo: { email: 'ADA@acme.example', email_verified: 'false' } }],
    ['said_unverified', { upstream: trusted, userinfo: { email_verified: false } }],
    ['said_unverified', { idToken: { email_verified: true }, userinfo: { email, email_verified: false } }],
    ...[false, 'false', 0, '0'].map((xms_edov) => ['said_unverified', { upstream: entra, idToken: { xms_edov } }]),
    ['said_unverified', { upstream: entra, idToken: { email_verified: true, xms_edov: false } }],
    ['no_userinfo', { upstream: trusted, userinfoFailure: refusal }],
    ['no_hosted_domain', { upstream: google, idToken: { email_verified: true } }],
    ['shared_issuer', { upstream: { ...entra, ...trusted }, idToken: { email_verified: true }, isShared: true }],
  ])('is not proved: %s, %j', (rule, input) => expect(read(input)).toMatchObject({ emailProved: false, rule }));

  test.each([
    [{ upn: ['Ada@acme.example'] }, email],
    [{ upn: [email, 'other@acme.example'] }, undefined],
    [{ upn: 'ada_other.example#EXT#@acme.example' }, undefined],
    [{ upn: 'ACME\\ada' }, undefined],
    [{}, undefined],
  ])('comes from the chosen claim alone: %j', (idToken, expected) => {
    expect(read({ upstream: byUpn, idToken }).email).toBe(expected);
  });
});

test("an issuer that stands for all of Entra's tenants is known in any spelling", () => {
  const at = (path, host = 'login.microsoftonline.com') => isSharedIssuer(`https://${host}/${path}`);
  for (const path of [
    'common',
    'Organizations/v2.0',
    'consumers/v2.0/',
    '%63ommon/v2.0',
    '{tenantid}/v2.0',
    '/common',
    '',
  ])
    expect(at(path), path).toBe(true);
  expect([at('common/v2.0', 'LOGIN.microsoftonline.us'), at('9188040d-6c67-4c5b-b112-36a304b66dad/v2.0')]).toEqual([
    true,
    true,
  ]);
  expect([at(`${TENANT}/v2.0`), at('acme.onmicrosoft.com/v2.0'), at('common', 'id.example')]).toEqual([
    false,
    false,
    false,
  ]);
});

test.each([
  [{ name: 'Ada L.', given_name: 'Ada' }, 'Ada L.'],
  [{ name: ' ', given_name: ' Ada ', family_name: 'Lovelace' }, 'Ada Lovelace'],
  [{ given_name: 7, family_name: 'Lovelace' }, 'Lovelace'],
  [{}, undefined],
])('the name of %j is %s', (idToken, name) => expect(read({ idToken }).name).toBe(name));

test('a clock that is ahead makes no sign-in newer than it is', () => {
  const now = Math.floor(Date.now() / 1000);
  expect(read({ idToken: { auth_time: now }, clockDifference: 3600 }).authTime).toBe(now - 3600);
  expect(read({ idToken: { auth_time: now - 120 }, clockDifference: -120 }).authTime).toBe(now - 120);
});

describe('groups', () => {
  const groupsOf = (value, ...named) => readGroups(value, new Set(named));

  test.each([
    [['staff', '/board', 'staff']],
    ['staff, board'],
    ['staff; board;'],
    ['["staff","board"]'],
    [
      [
        { name: 'staff', id: '1' },
        { display: 'board', value: '2' },
      ],
    ],
    [{ staff: { 1234: 'acme.example' }, board: {} }],
    [[{ staff: true, board: true, admins: false }]],
  ])('are read from %j', (value) => expect(groupsOf(value)).toEqual({ groups: ['board', 'staff'] }));

  test.each([
    ['CN=admins,OU=Guests', 'CN=admins,OU=Guests'],
    [['x,admins'], 'x,admins'],
    [['g'.repeat(67)], 'g'.repeat(67)],
    [[7], '7'],
    [{ roles: ['admins'] }, '{…}'],
  ])('are not guessed from %j', (value, name) => {
    expect(groupsOf(value)).toEqual({
      groups: [],
      droppedGroups: { count: 1, groups: [{ name, reason: 'bad_name' }], withheld: false },
    });
  });

  test('are found by a name with dots, or by a path', () => {
    const claims = {
      'https://a.example/groups': 1,
      realm_access: { roles: 2 },
      resource_access: { 'my.app': { roles: 3 } },
    };
    const paths = [
      'https://a.example/groups',
      'realm_access.roles',
      'resource_access.my.app.roles',
      'constructor',
      'realm_access.x',
    ];
    expect(paths.map((path) => claimAt(claims, path))).toEqual([1, 2, 3, undefined, undefined]);
  });

  test('that Entra withholds are none, and that is noted', () => {
    for (const idToken of [{ _claim_names: { groups: 'src1' } }, { hasgroups: true }]) {
      const assertion = read({ upstream: { groupsClaim: 'groups' }, idToken });
      expect(assertion).toMatchObject({ groups: [], droppedGroups: { withheld: true } });
    }
  });

  test('that apps name are kept first, and each other one is kept or counted', () => {
    const names = fc.uniqueArray(fc.integer({ min: 0, max: 400 }).map(String), { maxLength: 300, size: 'max' });
    const property = fc.property(names, fc.nat(100), (given, count) => {
      const named = given.slice(0, 5);
      const others = Array.from({ length: count }, (_, index) => `own-${index}`);
      const { groups, droppedGroups } = fitGroups(groupsOf(given, ...named), others);
      expect(groups.length).toBe(Math.min(given.length, 100 - count));
      expect(groups.length + (droppedGroups?.count ?? 0)).toBe(given.length);
      expect(groups.filter((name) => named.includes(name)).length).toBe(Math.min(named.length, groups.length));
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('of any shape give valid names, or a note', () => {
    const property = fc.property(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
      const { groups, droppedGroups } = groupsOf(value);
      for (const name of groups) expect(name).toMatch(/^[^,\p{Cc}]{1,64}$/u);
      for (const { name } of droppedGroups?.groups ?? []) expect(name).toMatch(/^\P{C}{0,121}$/u);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
