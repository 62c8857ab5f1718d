import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { survey } from './survey';
import { Worksheet } from './worksheet';

const folder = mkdtempSync(join(tmpdir(), 'keyward-'));
afterAll(() => rmSync(folder, { recursive: true }));

const UUID = '5b1f0c52-7a51-4c0e-9d53-0d6a1f6f0a01';

async function read(content, { name = 'export', ...options } = {}) {
  writeFileSync(join(folder, name), content);
  const sheet = new Worksheet();
  try {
    const apps = await survey(join(folder, name), sheet, { unverified: false, ...options });
    const remarks = (list) => [...sheet.list(list)].map(({ where, reason }) => `${where}: ${reason}`);
    const rows = [...sheet.batches(500)].flat().sort((a, b) => a.position - b.position);
    const people = rows.map(({ where, position, newId, ...person }) => person);
    return { rows, people, apps, skipped: remarks('skipped'), warnings: remarks('warnings') };
  } finally {
    sheet.close();
  }
}

const person = (email, rest) => ({ email, groups: [], disabled: false, hadSecondFactor: false, ...rest });

const word = fc.stringMatching(/^[A-Za-zéøß鍵][a-z,;|"' ]{0,8}[a-zé]x$/u);
const crowd = fc
  .array(fc.record({ name: word, groups: fc.subarray(['ops', 'équipe b']), disabled: fc.boolean() }), { minLength: 1 })
  .map((all) => all.map((one, index) => person(`p${index}@example.com`, { ...one, oldId: `u${index}` })));

const saving = fc.record({
  end: fc.constantFrom('\n', '\r\n', '\r'),
  mark: fc.constantFrom('', '\uFEFF'),
  encode: fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => Buffer.from(text, 'utf16le').swap16(),
  ),
});
const saved = (text, { end, mark, encode }) => encode(mark + text.replaceAll('\n', end));

test('a table gives the same people however it is saved', async () => {
  const style = fc.record({
    delimiter: fc.constantFrom(',', ';', '\t'),
    title: fc.constantFrom(
      '',
      'Staff list\n\n',
      'sep=;\n',
      '# email, of everyone\n',
      '[Internal] "Q3" list\n',
      'Email\n',
    ),
    header: fc.constantFrom(
      ['email', 'name', 'groups', 'id', 'disabled'],
      ['E-Mail Address [Required]', ' Full Name ', 'GROUP', 'User ID', 'Blocked?'],
      ['Courriel', 'Nom', 'Groupes', 'Identifiant', 'Désactivé'],
    ),
    order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
    flags: fc.constantFrom(['false', 'true'], ['FAUX', 'VRAI'], ['', 'x'], ['0', '1']),
    between: fc.constantFrom('\n', '\n\n'),
    quoteAll: fc.boolean(),
  });
  const property = fc.asyncProperty(crowd, style, saving, async (people, how, encoding) => {
    const cell = (text) => (how.quoteAll || /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const line = (cells) => how.order.map((index) => cell(cells[index])).join(how.delimiter);
    const cellsOf = (one) => [
      one.email.toUpperCase(),
      one.name,
      one.groups.join(', '),
      one.oldId,
      how.flags[+one.disabled],
    ];
    const rows = [how.header, ['', '', '', '', ''], ...people.map(cellsOf)].map(line);
    const found = await read(saved(how.title + rows.join(how.between), encoding));
    expect([found.people, found.skipped]).toEqual([people, []]);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('JSON gives the same people in each of its shapes', async () => {
  const shape = fc.constantFrom(
    (users) => JSON.stringify(users, null, 2),
    (users) => users.map((user) => JSON.stringify(user)).join('\n'),
    (users) => JSON.stringify({ total: 1, users }),
    (users) => JSON.stringify({ users, realm: 'a', groups: [{ name: 'ops' }], roles: { client: { users: [{}] } } }),
    (users) => JSON.stringify([{ realm: 'master' }, { realm: 'a', users }], null, 1),
  );
  const property = fc.asyncProperty(crowd, shape, saving, async (people, write, encoding) => {
    const users = people.map(({ email, name, groups, oldId, disabled }) => ({
      data: [],
      identities: [{ user_id: 'inner' }],
      ...{ user_id: oldId, email, name, groups, blocked: disabled },
    }));
    const found = await read(saved(write(users), encoding));
    expect([found.people, found.skipped]).toEqual([people, []]);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test('a damaged file is read or refused, and never crashes', async () => {
  const files = [
    'email,name\n"a@example.com","A"\nb@example.com,B\n',
    '[{"users":[{"email":"a@example.com","id":1}]}]',
  ];
  const damage = fc.array(fc.constantFrom(...'",\n[]{}:\\\0é@', 'null', '"groups":'), { maxLength: 4 });
  const property = fc.asyncProperty(
    fc.constantFrom(...files),
    fc.nat(45),
    fc.nat(9),
    damage,
    async (text, at, cut, put) => {
      const outcome = await read(text.slice(0, at) + put.join('') + text.slice(at + cut)).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.name, outcome.stack).toBe('OperatorError');
      else expect(outcome.people.length).toBeLessThanOrEqual(2);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test('characters and line breaks survive the edges of the pieces that a large file is read in', async () => {
  const rows = Array.from({ length: 5000 }, (_, index) => `p${index}@example.com,"鍵鍵鍵鍵\r\n🔑\uFFFD"\r\n`);
  const text = `email,name\r\n${rows.join('')}`;
  const found = await read(`${text}nobody,\r\n`);
  expect(new Set(found.people.map(({ name }) => name))).toEqual(new Set(['鍵鍵鍵鍵 🔑\uFFFD']));
  expect([found.people.length, found.skipped]).toEqual([5000, ['line 10002: the address is not valid']]);
  const mixed = Buffer.concat([
    Buffer.from(text.replaceAll('\uFFFD', '')),
    Buffer.from('z@example.com,Zoé\n', 'latin1'),
  ]);
  await expect(read(mixed)).rejects.toThrow('line 10002: this is not UTF-8');
});

test('a code page is read once it is named', async () => {
  const file = Buffer.from('email;name\nz@example.com;Zo\xe9 O\x92Hara\n', 'latin1');
  await expect(read(file)).rejects.toThrow(/line 2: this is not UTF-8.*--encoding windows-1252/);
  expect((await read(file, { encoding: 'windows-1252' })).people[0].name).toBe('Zoé O’Hara');
});

test.each([
  ['', 'is empty'],
  ['a@example.com,email\nb@example.com,Bea\n', 'has no column of addresses'],
  ['Email,name,E-mail\n', 'line 1: two columns are named "Email"'],
  ['email,name\na@example.com,A\nb@example.com,"B\nc@example.com,C\n', 'line 3: a quote opens'],
  ['email,name\na@example.com,"A\nb@example.com,B\nc@example.com,"C"\n', 'line 2: a quote opens'],
  ['email\na@example.com\0\n', 'line 2: there is a NUL'],
  ['[{"email":"a@example.com"},\n{"secret": hunter2}]', /line 2: this is not valid JSON, after user 1\.$/],
  ['[{"email":"a@example.com"},\n', 'the JSON ends too soon'],
  ['{"name":"keyward"}', 'neither a Keycloak export nor a list of people'],
  ['email,name,enabled\na@example.com,Ada,true\nb@example.com,B', 'line 3: the file seems cut short'],
  [`[{"email":"a@example.com","name":${'['.repeat(20_000)}`, 'line 1: the JSON is nested more than 64 levels deep'],
  ['PK\x03\x04', 'save the sheet as CSV'],
  [gzipSync('[]'), 'unpack it with gunzip'],
])('%#: a faulty file is refused as a whole', (content, message) => expect(read(content)).rejects.toThrow(message));

test.each([
  ['name', 'Ada,more', /more cells than the header's 2/],
  ['email_verified', 'FALSE', /marked unverified/],
  ['email_confirmed_at', 'NULL', /marked unverified/],
  ['unverified_email_addresses', 'b@example.com|A@example.com', /marked unverified/],
  ['deleted_at', '2024-01-15 10:30:00+00', /were deleted/],
  ['status', 'Deleted', /were deleted/],
  ['status', 'On leave', /status "On leave" is unknown/],
  ['enabled', 'perhaps', /"perhaps" does not say whether they are enabled/],
  ['Soft deletion time stamp', '2026-01-01 10:00:00Z', /were deleted/],
  ['Gelöscht', 'ja', /were deleted/],
  ['verified,email verified', 'no,yes', /marked unverified/],
  ['Correo verificado', 'no', /marked unverified/],
  ['confirmation_sent_at', '2026-01-01', /marked unverified/],
  ['confirmed_at,phone_confirmed_at', '2026-01-01,2026-01-01', /marked unverified/],
  ['is_deleted', '2026-01-01', /were deleted/],
  ['delete_at', '1700000000000', /were deleted/],
  ['Supprimé le', '01.02.2020', /were deleted/],
  ['objectClass', 'top;group', /no person/],
  ['userAccountControl', '4096', /no person/],
  ['userAccountControl', 'NORMAL', /not a number/],
  ['User type', 'internal_service_account', /service account/],
  ['id', '1.08235E+20', /has lost digits/],
  ['id', 'x'.repeat(256), /up to 255 characters/],
])('a row whose %s is %s is skipped', async (column, cell, reason) => {
  const { people, skipped } = await read(`email,${column}\na@example.com,${cell}\n`);
  expect([people, skipped]).toEqual([[], [expect.stringMatching(reason)]]);
});

test.each([
  ['banned_until', '2999-01-01 00:00:00+00', { disabled: true }],
  ['banned_until', '01.02.2020', {}],
  ['banned_until', '45321', { disabled: true }],
  ['status', 'Suspended', { disabled: true }],
  ['accountEnabled', 'False', { disabled: true }],
  ['active,enabled', 'no,yes', { disabled: true }],
  ['blocked,locked', 'no,yes', { disabled: true }],
  ['status,account status,Aktiv', 'active,suspended,WAHR', { disabled: true }],
  ['Activo', 'FALSO', { disabled: true }],
  ['Bloqué', 'oui', { disabled: true }],
  ['Gesperrt', 'x', { disabled: true }],
  ['Statut', 'Désactivée', { disabled: true }],
  ['Estado', 'Baja', { disabled: true }],
  ['state', 'USER_STATE_INACTIVE', { disabled: true }],
  ...['Activée', 'Sign-in allowed', 'Cuenta habilitada', 'Benutzer ist aktiv', 'isEnabled', 'accountActive'].map(
    (name) => [name, 'no', { disabled: true }],
  ),
  ...['Konto gesperrt', 'Cuenta bloqueada', 'Compte désactivé', 'Suspendue', 'LockedOut', 'hasLeft', 'is_banned'].map(
    (name) => [name, 'yes', { disabled: true }],
  ),
  ...['Date left', 'Departure date', 'Ausgeschieden am', 'Left', 'Suspended', 'Sortie'].map((name) => [
    name,
    '01.02.2020',
    { disabled: true },
  ]),
  ...['Terminated - voluntary', 'Suspended by HR', 'Active / suspended', 'Nicht aktiv', 'Bloqueada'].map((state) => [
    'Employment status',
    state,
    { disabled: true },
  ]),
  ...['offboarded_at', 'Gesperrt seit', 'Suspendue le', 'Suspension date', 'Separation Date', 'Letzter Arbeitstag'].map(
    (name) => [name, '1 March 2020', { disabled: true }],
  ),
  ...['A quitté', 'Former employee', 'Retired', 'prohibit_login'].map((name) => [name, 'yes', { disabled: true }]),
  ['Estado', 'Despedida', { disabled: true }],
  ['Beschäftigungsstatus', 'gekündigt', { disabled: true }],
  ['Partiel,delete_at', 'oui,0', {}],
  ['Actif,Activo', 'O,S', {}],
  ['emailVerified', '2026-01-01T10:00:00Z', {}],
  ['state', 'Baja California', {}],
  ['state', 'Ohio', {}],
  ['userAccountControl', '"66,050"', { disabled: true }],
  ['userAccountControl', '0x10200', {}],
  ['accountExpires', '132000000000000000', { disabled: true }],
  ['accountExpires', '9223372036854775807', {}],
  ['accountExpires', '9.22337E+18', {}],
  ['Austrittsdatum', '31.12.2019', { disabled: true }],
  ['Termination date', '12/31/2999', {}],
  ['Date de départ', 'bientôt', { disabled: true }],
  ['deleted_at', '0001-01-01T00:00:00Z', {}],
  ['Nombre,Apellidos,Grupos', 'Ana,Ruiz Paz,ventas', { name: 'Ana Ruiz Paz', groups: ['ventas'] }],
  ...['Français', 'French', 'FRANCAIS (Canada)', 'Canadian French', 'Französisch', 'francés', 'fr_BE.UTF-8', 'fra'].map(
    (name) => ['language', name, { locale: 'fr' }],
  ),
  ['Sprache', 'Frisian', { locale: 'en' }],
  ['totp_secret', 'JBSWY3DP', { hadSecondFactor: true }],
  ['mfa', 'no', {}],
  ['id', UUID.toUpperCase(), { oldId: UUID.toUpperCase(), sub: UUID }],
  ['id', '="007"', { oldId: '007' }],
  ['groups', '"{ops,""a b""}"', { groups: ['ops', 'a b'] }],
  ['groups', `/a/b|${'x'.repeat(65)}`, { groups: ['a/b'] }],
  ['name', 'a@example.com', {}],
  ['name,surname', 'Ada,Null', { name: 'Ada Null' }],
  ['raw_user_meta_data', '"{""full_name"":""Ada""}"', { name: 'Ada' }],
  ['locale', 'fr-CA', { locale: 'fr' }],
])('a row whose %s is %s is understood', async (column, cell, expected) => {
  expect((await read(`email,${column}\na@example.com,${cell}\n`)).people).toEqual([person('a@example.com', expected)]);
});

test("Auth0's ids are those that apps got, and its CSV loses its apostrophes", async () => {
  const expected = [person('a@example.com', { oldId: 'auth0|60aa' })];
  expect((await read('{"_id":{"$oid":"60aa"},"email":"a@example.com"}')).people).toEqual(expected);
  expect((await read(`user_id,email\n"'auth0|60aa","'a@example.com"`)).people).toEqual(expected);
});

test('every row that is not a new person is explained', async () => {
  const { people, skipped, warnings } = await read(
    [
      'z@example.com',
      'email,id,group,floor',
      'a@example.com,1,ops',
      'A@example.com,1,staff',
      'a@example.com,2,admins',
      'b@example.com,1',
      '#c@example.com',
      'id,floor,email,group',
      '3,,d@example.com',
      '4,,',
    ].join('\n'),
  );
  expect(people).toEqual([
    person('a@example.com', { oldId: '1', groups: ['ops', 'staff'] }),
    person('d@example.com', { oldId: '3' }),
  ]);
  expect(skipped).toEqual([
    'line 1: it is above the header',
    'line 4: line 3 is the same person, who gets the groups of both',
    'line 5: line 3 has the same address, with another id',
    'line 6: line 3 has the same id, with another address',
    'line 7: it begins with #, like a comment',
    'line 10: there is no address',
  ]);
  expect(warnings).toEqual(['line 2: these columns are not read: "floor"']);
});

test("a realm's file brings in the files of its people, and no other realm's", async () => {
  for (const name of ['acme-users-10', 'acme-users-2', 'acme-two-users-0']) {
    writeFileSync(
      join(folder, `${name}.json`),
      JSON.stringify({ realm: 'acme', users: [{ email: `${name}@example.com` }] }),
    );
  }
  const { rows, apps } = await read('{"realm":"acme","clients":[{"clientId":"wiki"}]}', { name: 'acme-realm.json' });
  expect(rows.map(({ where }) => where)).toEqual([
    'acme-users-2.json, line 1, user 1',
    'acme-users-10.json, line 1, user 1',
  ]);
  expect(apps).toMatchObject([{ client: { clientId: 'wiki' } }]);
});

const sample = (name, options) => read(readFileSync(join(import.meta.dirname, 'samples', name)), options);
const standing = ({ people }) => people.map(({ email, disabled }) => `${email}${disabled ? ' disabled' : ''}`);

test.each([
  ['ad-csvde.csv', ['wes@ad.test', 'xia@ad.test disabled'], /not read: "DN"/],
  ['authentik-api.json', ['pia@ak.test'], /only 2 of 130 people/],
  ['entra-download.csv', ['ann.lee@entra.test', 'bob@entra.test', 'cy@guest.test disabled'], /claim oid/],
  ['m365-export.csv', ['dee@m365.test', 'eli@m365.test disabled', 'flo@guest.test'], /claim oid/],
  ['supabase-api.json', ['confirmed@example.org'], /"user_metadata.email_verified" holds yes or no/],
])('%s gives the right people', async (name, people, warning) => {
  const found = await sample(name);
  expect([standing(found), found.warnings.at(-1)]).toEqual([people, expect.stringMatching(warning)]);
});

test('a German sheet is understood, and so are the groups and ids of authentik and of a directory', async () => {
  expect((await sample('excel-de.csv', { encoding: 'windows-1252' })).people).toEqual([
    person('juergen@de.test', { name: 'Jürgen Müller', groups: ['Büro'] }),
    person('aenne@de.test', { name: 'Änne Weiß', groups: ['Büro'], disabled: true }),
  ]);
  expect(await sample('authentik-api.json')).toMatchObject({
    people: [
      { groups: ['staff'], oldId: expect.stringMatching(/^cce6630a/), sub: expect.stringMatching(/^00000007-/) },
    ],
    skipped: ['line 3, user 2: it is a service account'],
  });
  expect((await sample('ad-csvde.csv', { map: ['groups=memberOf'] })).people[0].groups).toEqual(['Staff']);
});

test("a guest's made-up name is never an address", async () => {
  const guest = 'cy_guest.test#EXT#@host.onmicrosoft.test';
  const found = await read(JSON.stringify({ value: [{ userPrincipalName: guest, mail: null, accountEnabled: true }] }));
  expect([found.people, found.skipped]).toEqual([[], [expect.stringContaining('it is a guest')]]);
});

test('what a row leaves out counts against it if other rows say it, wherever those are', async () => {
  const users = [
    { email: 'phone@example.com', confirmed_at: '2026-01-01', active: true },
    { email: 'gone@example.com', email_confirmed_at: '2026-01-01' },
    { email: 'here@example.com', email_confirmed_at: '2026-01-01', active: true },
  ];
  for (const order of [users, users.toReversed()]) {
    expect(standing(await read(JSON.stringify(order))).sort()).toEqual([
      'gone@example.com disabled',
      'here@example.com',
    ]);
  }
  const ticked = await read('email;Aktiv;verified\na@example.com;x;x\nb@example.com;;x\nc@example.com;x;\n');
  expect([standing(ticked), ticked.warnings]).toEqual([
    ['a@example.com', 'b@example.com disabled'],
    [expect.stringMatching(/^line 3: they are disabled, since other rows/)],
  ]);
});

test('a row that is skipped still says that someone has left, unless the address may not be theirs', async () => {
  const rows = [
    ['a@example.com,1,active,yes', 'a@example.com,1,deleted,yes'],
    ['b@example.com,2,active,yes', 'b@example.com,3,suspended,yes'],
    ['c@example.com,4,active,yes', 'left.c@example.com,4,suspended,yes'],
    ['d@example.com,5,active,yes', 'd@example.com,6,banned,no'],
  ];
  for (const order of [rows.flat(), rows.flatMap((pair) => pair.toReversed())]) {
    const { people } = await read(`email,id,status,verified\n${order.join('\n')}\n`);
    expect(people.map(({ disabled }) => disabled)).toEqual([true, true, true, false]);
  }
});

test('a state that is not understood skips its row, if another row shows that states are those of accounts', async () => {
  const rows = ['a@example.com,ldap_blocked,', 'b@example.com,active,Jalisco', 'c@example.com,,'];
  const file = await read(`email,state,Estado\n${rows.join('\n')}\n`);
  expect(file.people).toEqual([person('b@example.com'), person('c@example.com')]);
  expect(file.skipped).toEqual([expect.stringContaining('line 2: the status "ldap_blocked" is unknown')]);
  expect((await read('email,status,state\na@example.com,active,Ohio\n')).people).toEqual([person('a@example.com')]);
});

test('a sign beside a mapped address is read, and so is a SCIM list', async () => {
  const users = [{ email: 'a@example.com', isVerified: true }, { email: 'b@example.com' }].map((email) => ({
    human: { email, phone: { isVerified: true } },
  }));
  const nested = await read(JSON.stringify({ result: users }), { map: ['email=human.email.email'] });
  expect([nested.people, nested.skipped]).toEqual([[person('a@example.com')], [expect.stringContaining('unverified')]]);

  const Resources = [{ userName: 'a@example.com', active: false, groups: [{ value: 'g1', display: 'staff' }] }];
  const { people } = await read(JSON.stringify({ totalResults: 1, Resources }), { map: ['email=userName'] });
  expect(people).toEqual([person('a@example.com', { disabled: true, groups: ['staff'] })]);
});

test('an unread yes or no gets a warning of its own, and --map reads it', async () => {
  const files = [
    ['Kontakt,Im Haus,Etage\na@example.com,nein,3\n', ['email=kontakt', 'enabled=Im Haus'], 'Im Haus'],
    ['email,在职\na@example.com,0\n', ['Enabled=在职'], '在职'],
    [
      '[{"p":{"mail":"a@example.com"},"attributes":{"gone":["true"]}}]',
      ['email=p.mail', 'disabled=attributes.gone'],
      'attributes.gone',
    ],
    [
      '{"result":[{"human":{"email":{"email":"a@example.com"}},"meta":{"flags":{"banned":true}}}]}',
      ['email=human.email.email', 'disabled=meta.flags.banned'],
      'meta.flags.banned',
    ],
    ['email,Présent\na@example.com,N\n,O\n,O\n', ['enabled=Présent'], 'Présent'],
    ['[{"email":"a@example.com","phase":"suspended"}]', ['status=phase'], 'phase'],
  ];
  for (const [content, map, column] of files) {
    const { warnings } = await read(content, { map: map.slice(0, -1) });
    expect(warnings.filter((text) => text.includes('yes or no'))).toEqual([
      expect.stringContaining(`disabled="${column}"`),
    ]);
    expect(standing(await read(content, { map }))).toEqual(['a@example.com disabled']);
  }
  const file = 'email,left\na@example.com,yes\n';
  expect(await read(file, { map: ['ignore=left'] })).toMatchObject({ people: [{ disabled: false }], warnings: [] });
  await expect(read(file, { map: ['disabled=lfet'] })).rejects.toThrow('has no column "lfet"');
  await expect(read(file, { map: ['gone=left'] })).rejects.toThrow('write field=column');
});

test.each([
  ['primary_email_address,verified_email_addresses\na@example.com,\n', "Clerk's CSV does not say who is banned"],
  ['{"users":[{"email":"a@example.com"}],"nextPageToken":"x"}', 'a page that is not the last'],
  ['{"users":[{"email":"a@example.com"}],"count":1,"next":"x"}', 'a page that is not the last'],
  ['{"users":[{"email":"a@example.com"}],"page":1,"total_pages":2}', 'a page that is not the last'],
  ['{"data":[{"email":"a@example.com"}],"total_count":7}', 'only 1 of 7 people'],
  ['email,state\na@example.com,On leave\n', 'states such as "On leave" are not taken'],
])('what %j does not tell is reported', async (content, warning) => {
  expect((await read(content)).warnings.at(-1)).toContain(warning);
});

test('a row or a value without an end is refused at the limit, and a deep cell is only text', async () => {
  await expect(read(`email,name\na@example.com${','.repeat(30e6)}`)).rejects.toThrow('line 2: this row is over 1 MiB');
  await expect(read(`[{"email":"${'x'.repeat(17e6)}"}]`)).rejects.toThrow('over 16 MiB');
  const deep = await read(`email,groups\na@example.com,${'['.repeat(20_000)}${']'.repeat(20_000)}\n`);
  expect(deep.people).toEqual([person('a@example.com')]);
});
