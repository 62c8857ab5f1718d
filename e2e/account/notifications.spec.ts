import {
  Agent,
  AWKWARD_NAME,
  addNotifications,
  bearer,
  checkLooks,
  expect,
  heading,
  ok,
  press,
  signUp,
  test,
  verdict,
} from '../harness';

const SECRET = 'a secret that all nodes of this test share';

const pathOf = ({ id }) => `/identities/${id}/notifications`;
const list = async (user, query = '') => ok(await user.api.get(pathOf(user) + query));
const acknowledge = async (user, query = '') => ok(await user.api.put(`${pathOf(user)}/acknowledgement${query}`), 204);

async function unread(user) {
  const answer = await user.api.send('HEAD', pathOf(user));
  expect(answer.status).toBe(204);
  return Number(answer.headers.get('x-total-count'));
}

test('a new account has two notifications, newest first', async ({ keyward }) => {
  const user = await signUp(keyward);
  const fields = {
    id: expect.any(Number),
    details: null,
    created_at: expect.stringMatching(/Z$/),
    acknowledged_at: null,
  };
  expect(await list(user)).toEqual([
    { ...fields, type: 'user.create_account' },
    { ...fields, type: 'user.create_identity' },
  ]);
  expect(await unread(user)).toBe(2);
});

test('offset and limit cut the list anywhere', async ({ keyward }) => {
  const user = await signUp(keyward);
  await addNotifications(user, 2498);
  const all = await list(user);
  expect(all).toHaveLength(2500);
  for (const [query, from, to] of [
    ['?offset=&limit=', 0],
    ['?limit=0', 0],
    ['?limit=3&offset=2', 2, 5],
    ['?limit=1000', 0, 1000],
    ['?offset=999&limit=1001', 999, 2000],
    ['?offset=1500', 1500],
    ['?offset=999999999999', 2500],
  ]) {
    expect((await list(user, query)).map(({ id }) => id).join(), query).toBe(
      all
        .slice(from, to)
        .map(({ id }) => id)
        .join(),
    );
  }
  expect(verdict(await user.api.get(`${pathOf(user)}?limit=-1&offset=x`))).toEqual([
    400,
    { limit: 'malformed', offset: 'malformed' },
  ]);
});

test("some or all are acknowledged, once, and never another person's", async ({ keyward }) => {
  const [user, other] = [await signUp(keyward), await signUp(keyward)];
  await addNotifications(user, 3);
  const [[first, second], [theirs]] = [await list(user), await list(other)];
  await acknowledge(user, `?ids=${first.id},${second.id},${theirs.id}`);
  await acknowledge(user, `?ids=${'9'.repeat(30)}`);
  expect([await unread(user), await unread(other)]).toEqual([3, 2]);

  const [{ acknowledged_at }] = await list(user);
  await acknowledge(user, '?ids=not-a-list');
  expect([await unread(user), await unread(other)]).toEqual([0, 2]);
  expect((await list(user))[0].acknowledged_at).toBe(acknowledged_at);
  await acknowledge(other);
  expect(await unread(other)).toBe(0);
});

test('100,000 notifications are counted, listed in a stream and shown a page at a time', async ({ keyward }) => {
  const user = await signUp(keyward);
  await addNotifications(user, 99_998);
  expect(await unread(user)).toBe(100_000);

  // The oldest can change after the answer has begun only if the server has not read it yet.
  const answer = await fetch(keyward.url + pathOf(user), { headers: bearer(user.token) });
  await keyward.sql`update notifications set type = 'read.late'
    where id = (select min(id) from notifications where identity_id = ${user.id})`;
  const all = await answer.json();
  expect([all.length, all.at(-1).type]).toEqual([100_000, 'read.late']);
  expect(all.every(({ id }, n) => n === 0 || id < all[n - 1].id)).toBe(true);

  const page = await user.agent.get('/account/notifications', { accept: 'text/html' });
  expect(new Set(page.text.match(/Box \d+/g)).size).toBe(20);
  await keyward.sql`delete from notifications where identity_id = ${user.id}`;
});

test('several nodes mail each digest once, when it is due, with the name as text', async ({ startKeyward, page }) => {
  const one = await startKeyward({ KEYWARD_SECRET: SECRET });
  const person = async (change, age) => {
    const user = await signUp(one);
    ok(await user.api.patch(`/identities/${user.id}`, change), 204);
    return { ...user, age };
  };
  const due = [
    await person({ notifications: 'frequent', display_name: AWKWARD_NAME.typed }, '5 minutes'),
    await person({ notifications: 'moderate', locale: 'fr' }, '1 hour'),
    await person({ notifications: 'minimal' }, '24 hours'),
  ];
  const early = [
    await person({ notifications: 'frequent' }, '1 minute'),
    await person({ notifications: 'moderate' }, '50 minutes'),
    await person({ notifications: 'minimal' }, '23 hours'),
    await person({ notifications: 'off' }, '2 days'),
  ];
  const upToDate = await person({ notifications: 'frequent' }, '1 minute');
  for (const user of [...due, ...early, upToDate]) await addNotifications(user, 12);
  await acknowledge(upToDate);

  // Holding each one's newest notification stops a node in the middle of a digest, until another has come to the same work.
  const env = { DATABASE_URL: one.databaseUrl, KEYWARD_SECRET: SECRET, SMTP_URL: one.mailbox.url };
  await one.sql.begin(async (holding) => {
    const newest = one.sql`select max(id) from notifications group by identity_id`;
    await holding`select from notifications where id in (${newest}) for update`;
    for (const { id, age } of [...due, ...early, { ...upToDate, age: '2 days' }]) {
      await one.sql`
        update notifications set created_at = now() - ${age}::interval
        where identity_id = ${id} and id not in (${newest})`;
    }
    await Promise.all([startKeyward(env), startKeyward(env)]);
    const waiting = () =>
      one.sql`select from pg_stat_activity where wait_event_type = 'Lock' and query like '%from "notifications"%'`;
    await expect.poll(async () => (await waiting()).length).toBeGreaterThanOrEqual(2);
  });

  const [english, french] = await Promise.all(due.map(({ email }) => one.mailbox.next(email, /notifications/)));
  expect([english.subject, french.subject]).toEqual([
    '13 unread notifications on Keyward',
    '13 notifications non lues sur Keyward',
  ]);
  expect(english.text).toMatch(/“Box 12”[\s\S]*“Box 3”\.\s+And 3 more\./);
  expect(english.text).toContain(`Hello ${AWKWARD_NAME.stored},`);
  expect([english.html.includes('<img'), english.html.includes('&#60;img'), english.headers.has('bcc')]).toEqual([
    false,
    true,
    false,
  ]);

  await expect.poll(async () => (await one.sql`select from mail_queue`).length).toBe(0);
  const digestsTo = ({ email }) => one.mailbox.to(email).filter(({ subject }) => /notification/.test(subject)).length;
  expect([...due, ...early, upToDate].map(digestsTo)).toEqual([1, 1, 1, 0, 0, 0, 0, 0]);
  expect(await unread(due[0])).toBe(14);

  const linkIn = ({ headerLines }) => headerLines.find(({ key }) => key === 'list-unsubscribe').line.match(/<(.*)>/)[1];
  const frequencies = () =>
    Promise.all(due.map(async ({ api, id }) => ok(await api.get(`/identities/${id}`)).notifications));

  await test.step("a mail program's button turns them off, and a scanner's visit or a changed link does not", async () => {
    const [link, mailProgram] = [linkIn(english), new Agent(one)];
    const oneClick = new URLSearchParams({ 'List-Unsubscribe': 'One-Click' });
    expect(english.headerLines.map(({ line }) => line)).toContain(`List-Unsubscribe-Post: ${oneClick}`);
    ok(await mailProgram.get(link), 302);
    expect(verdict(await mailProgram.post(link.slice(0, -4), oneClick))).toEqual([404, { token: 'not_found' }]);
    expect(await frequencies()).toEqual(['frequent', 'moderate', 'minimal']);
    ok(await mailProgram.post(link, oneClick), 204);
    expect(await frequencies()).toEqual(['off', 'moderate', 'minimal']);
  });

  await test.step('so does the page behind the link, without a sign-in', async () => {
    await page.goto(linkIn(french));
    await checkLooks(page, 'unsubscribe');
    await press(page, 'Stop the summaries');
    await heading(page, 'The summaries are off');
    expect(await frequencies()).toEqual(['off', 'off', 'minimal']);
  });
});
