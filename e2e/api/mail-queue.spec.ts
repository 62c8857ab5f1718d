import { Agent, expect, identified, Login, newEmail, ok, test } from '../harness';

test('mail waits while SMTP is down, survives kill -9, and is not sent once expired', async ({ startKeyward }) => {
  const keyward = await startKeyward();
  await keyward.mailbox.close();
  const [patient, late] = [await identified(keyward, newEmail()), await identified(keyward, newEmail())];
  const queue = () => keyward.sql`select recipient, attempts, content from mail_queue order by id`;
  await expect.poll(async () => (await queue()).filter(({ attempts }) => attempts >= 2)).toHaveLength(2);
  expect((await queue())[0].content).toMatch(/^v1\.1\.mail\./);

  await keyward.stop('SIGKILL');
  // Past the claim of a node that died in mid-attempt, and for one message past its ten minutes.
  await keyward.sql`update mail_queue set send_at = now()`;
  await keyward.sql`update mail_queue set expires_at = now() where recipient = ${late.email}`;
  await keyward.mailbox.open();
  await keyward.start();

  await patient.passCode();
  await expect.poll(queue).toHaveLength(0);
  expect(keyward.mailbox.messages.map(({ recipient }) => recipient)).toEqual([patient.email]);
  const [{ subject, text, html }] = keyward.mailbox.messages;
  for (const part of [text, html]) expect(part).toContain(subject.slice(0, 6));
});

test('a recipient refused for now is tried again, and one refused for good is not', async ({ keyward }) => {
  const { mailbox } = keyward;
  const [greylisted, unknown] = [newEmail(), newEmail()];
  mailbox.refusals.set(greylisted, [451]).set(unknown, [550, 550]);
  for (const email of [greylisted, unknown]) ok(await (await Login.begin(new Agent(keyward))).identify(email));

  await mailbox.next(greylisted);
  await expect.poll(() => keyward.sql`select from mail_queue where recipient = ${unknown}`).toHaveLength(0);
  expect([mailbox.refusals.get(greylisted), mailbox.refusals.get(unknown)]).toEqual([[], [550]]);
});
