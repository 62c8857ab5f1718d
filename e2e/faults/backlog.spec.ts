import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import sharp from 'sharp';
import { expect, identified, newEmail, ok, picture, signIn, signUp, test, times, uploadAvatar } from '../harness';
import { watchMemory } from '../harness/processes';
import { addLargeNotifications, stalledReader, stalledUpload } from '../harness/stalls';
import { report } from './report';

const DIGESTS = 10_000;
/** The bulk messages that a process sends at once. */
const BEING_SENT = 8;
/** The default of KEYWARD_MAX_REQUESTS. */
const SLOTS = 512;
const MOST_MEGABYTES = 512;

test('with 10,000 digests due and a slow relay, a code waits only for what is being sent', async ({ startKeyward }) => {
  const keyward = await startKeyward({ KEYWARD_LOG_LEVEL: 'warn' });
  const { mailbox, sql } = keyward;
  const given = [];
  const keep = mailbox.keep.bind(mailbox);
  mailbox.keep = (mail) => sleep(1000, given.push(mail.recipient)).then(() => keep(mail));
  await sql`
    with people as (
      insert into identities (email, display_name, proved_at)
      select 'reader-' || n || '@example.com', 'Reader', now() from generate_series(1, ${DIGESTS}::int) n returning id)
    insert into notifications (identity_id, type, created_at) select id, 'member.kick', now() - interval '2 days' from people`;
  // The job makes 500 digests every 15 seconds. Copies of the first stand in for the rest of those five minutes.
  await expect.poll(() => given.length, { timeout: 60_000 }).toBeGreaterThan(0);
  await sql`
    insert into mail_queue (recipient, content, priority, send_at, expires_at)
    select recipient, content, priority, now() - interval '1 hour', expires_at
    from (select * from mail_queue order by id desc limit 1) digest, generate_series(1, ${DIGESTS}::int)`;

  const codes = [];
  for (let round = 0; round < 5; round++) {
    const login = await identified(keyward, newEmail());
    const [asked, accepted] = [performance.now(), mailbox.messages.length];
    await login.passCode();
    const behind = mailbox.messages.findIndex(({ recipient }) => recipient === login.email) - accepted;
    codes.push({ behind, seconds: Math.round((performance.now() - asked) / 100) / 10 });
  }
  const [{ waiting }] = await sql`select count(*)::int as waiting from mail_queue`;
  report({ codes, waiting });
  expect(waiting).toBeGreaterThan(DIGESTS);
  // A batch may end, and the next begin, in the moment between the request and the claim of its code.
  expect(Math.max(...codes.map(({ behind }) => behind))).toBeLessThanOrEqual(2 * BEING_SENT);
});

test('with every slot offered a stalled reader or a large upload, a bystander signs in', async ({ startKeyward }) => {
  test.setTimeout(5 * 60_000);
  const keyward = await startKeyward({ KEYWARD_LOG_LEVEL: 'warn' });
  const envelope = randomBytes(750_000).toString('base64');
  const [bystander, photographer] = await times(2, () => signUp(keyward));
  const crowd = await times(16, () => signUp(keyward, { backup: envelope }));
  for (const user of crowd) await addLargeNotifications(user, 1500);
  const noise = { type: 'gaussian', mean: 128, sigma: 30 };
  const photo = await sharp({ create: { width: 4000, height: 3000, channels: 3, noise } })
    .jpeg({ quality: 93 })
    .toBuffer();

  const stalls = {
    lists: (user) => stalledReader(user, `/identities/${user.id}/notifications`),
    envelopes: (user) => stalledReader(user, `/accounts/${user.accountId}/backup`),
    photos: (user) => stalledUpload(user, `/identities/${user.id}/avatar`, 'multipart/form-data; boundary=x', photo),
    vaults: (user) =>
      stalledUpload(user, `/accounts/${user.accountId}/backup`, 'application/json', Buffer.from(envelope)),
  };
  const megabytes = {};
  for (const [name, stall] of Object.entries(stalls)) {
    const { stalled, ...memory } = await watchMemory(keyward, async () => {
      const stalled = await times(SLOTS, (_, index) => stall(crowd[index % crowd.length]));
      // A client is taken for slow after half a second, and the uploads must have had time to arrive.
      await sleep(5000);
      await signIn(keyward, bystander);
      return { stalled };
    });
    megabytes[name] = memory.megabytes;
    for (const one of stalled) one.destroy();
  }

  const busy = await watchMemory(keyward, async () => {
    let done = 0;
    const uploads = times(40, async () => ok(await uploadAvatar(photographer, photo), 204) ?? done++);
    await expect.poll(() => done, { timeout: 60_000 }).toBeGreaterThan(0);
    const before = done;
    ok(await uploadAvatar(bystander, Buffer.concat([await picture(), photo])), 204);
    const behind = done - before;
    await uploads;
    return { behind };
  });
  report({ megabytes, photo: photo.length, busy });
  expect(busy.behind).toBeLessThanOrEqual(5);
  expect.soft(Math.max(...Object.values(megabytes), busy.megabytes)).toBeLessThan(MOST_MEGABYTES);

  await test.step('a stalled list is cut off, and a stalled upload refused', async () => {
    const [reader, upload] = [await stalls.lists(crowd[0]), stalls.photos(crowd[0])];
    expect((await once(upload, 'response'))[0].statusCode).toBe(400);
    await sleep(25_000);
    await expect(reader.toArray()).rejects.toThrow('aborted');
  });
});
