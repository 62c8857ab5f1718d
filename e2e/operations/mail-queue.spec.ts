import { Agent, expect, identified, Login, newEmail, ok, test } from '../harness';
import { refusal } from '../harness/mailbox';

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

  await test.step('an address that needs SMTPUTF8 waits for a server that has it, in sight of the operator', async () => {
    await keyward.mailbox.close();
    await keyward.mailbox.open({ hideSMTPUTF8: true });
    const zoe = await identified(keyward, `zoé${newEmail()}`);
    await expect.poll(() => keyward.output).toMatch(/"level":"error".*"attempts":2.*lacks SMTPUTF8/);
    const { stdout } = await keyward.cli('doctor', '--mail-to', zoe.email);
    expect(stdout).toMatch(/failed +mail .*lacks SMTPUTF8.*warning +queue .*: 1\./s);
    expect(keyward.mailbox.messages).toHaveLength(1);
    await keyward.mailbox.close();
    await keyward.mailbox.open();
    await zoe.passCode();
  });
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

test('a refused sender is tried again, a refused message is not, and each keeps its Message-ID', async ({
  keyward,
}) => {
  const { mailbox } = keyward;
  const [unsent, spam, deferred] = [newEmail(), newEmail(), newEmail()];
  const seen = { [spam]: [], [deferred]: [] };
  const refusing =
    (to, code) =>
    ({ messageId }) => {
      if (seen[to].push(messageId) === 1) throw refusal(code);
    };
  mailbox.refusals.set(unsent, ['553 5.7.1 Sender address rejected: not owned by user']);
  mailbox.verdicts.set(spam, refusing(spam, 554)).set(deferred, refusing(deferred, 451));
  for (const email of [spam, unsent, deferred]) await identified(keyward, email);

  const [{ messageId }, other] = await Promise.all([mailbox.next(deferred), mailbox.next(unsent)]);
  await expect.poll(() => keyward.sql`select from mail_queue where recipient = ${spam}`).toHaveLength(0);
  expect(seen).toEqual({ [spam]: [expect.any(String)], [deferred]: [messageId, messageId] });
  expect(other.messageId).not.toBe(messageId);
});

test('a message that waits for its acknowledgement holds up no other', async ({ keyward }) => {
  const [slow, arrival, acknowledgement] = [newEmail(), Promise.withResolvers(), Promise.withResolvers()];
  keyward.mailbox.verdicts.set(slow, () => {
    arrival.resolve();
    return acknowledgement.promise;
  });
  await identified(keyward, slow);
  await arrival.promise;
  await (await identified(keyward, newEmail())).passCode();
  acknowledgement.resolve();
  await keyward.mailbox.next(slow);
});
