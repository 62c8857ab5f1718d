import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { Agent, expect, identify, newEmail, ok, picture, refused, signIn, signUp, startPeer } from '../harness';
import { test } from '../harness/admin';
import { anyPassword, hex } from '../sync/key-server';

/** The same database under other settings, as after a restart. */
async function restartedWith(startKeyward, keyward, env) {
  const peer = await startPeer(startKeyward, keyward, { KEYWARD_URL: '', ...env });
  await peer.mailbox.close();
  const { mailbox } = keyward;
  return { url: peer.url, mailbox };
}

/** None of the three ways to a new identity is open, and none sends mail. */
async function expectClosedTo(keyward, member, email) {
  refused(await identify(keyward, email), 403, { identifier_value: 'forbidden' });
  const linking = await member.api.post(`/accounts/${member.accountId}/link-code`, { identifier_value: email });
  refused(linking, 403, { identifier_value: 'forbidden' });
  const sync = await new Agent(keyward).post('/v1/account/create', { email: hex(email), ...anyPassword() });
  expect(sync.body.message).toContain('Sign-up is not open');
}

test('sign-up by invitation lets in those who were there, and those who are invited', async ({
  keyward,
  startKeyward,
  admin,
}) => {
  const [earlier, passerBy, email] = [await signUp(keyward), newEmail(), newEmail()];
  ok(await identify(keyward, passerBy));
  const closed = await restartedWith(startKeyward, keyward, { KEYWARD_SIGNUP: 'invite' });
  const member = await signIn(closed, earlier);
  for (const stranger of [email, passerBy]) await expectClosedTo(closed, member, stranger);

  const invite = (input) => admin.post('/admin/api/people', input);
  const invited = ok(await invite({ email: ` ${email.toUpperCase()}`, groups: ['staff'], locale: 'fr' }), 201);
  expect(invited).toMatchObject({ email, status: 'invited' });
  expect(ok(await invite({ email }), 201)).toEqual(invited);
  for (const _ of [1, 2]) await keyward.mailbox.next(email, /invit.* Keyward$/i);
  expect(new Set(keyward.mailbox.to(email).map(({ subject }) => subject)).size).toBe(1);
  expect((await signUp(closed, { email })).id).toBe(invited.id);
  expect(ok(await admin.get(`/admin/api/people/${invited.id}`))).toMatchObject({ status: 'active', groups: ['staff'] });
  refused(await invite({ email }), 409, { email: 'conflict' });
  refused(await invite({ email: 'nobody' }), 400, { email: 'malformed' });

  const withdrawn = ok(await invite({ email: newEmail() }), 201);
  ok(await admin.delete(`/admin/api/people/${withdrawn.id}`), 204);
  await expectClosedTo(closed, member, withdrawn.email);
});

test('sign-up by domain takes those domains exactly, and invitations', async ({ keyward, startKeyward, admin }) => {
  const settings = { KEYWARD_SIGNUP: 'domains', KEYWARD_SIGNUP_DOMAINS: '@Corp.example, bücher.example' };
  const closed = await restartedWith(startKeyward, keyward, settings);
  const member = await signUp(closed, { email: newEmail().replace('example.com', 'corp.example') });
  for (const email of [' Ann@CORP.example', 'ann@Bücher.example']) ok(await identify(closed, email));
  for (const domain of ['example.com', 'sub.corp.example', 'notcorp.example', 'corp.example.com']) {
    await expectClosedTo(closed, member, `corp.example@${domain}`);
  }
  const { email } = ok(await admin.post('/admin/api/people', { email: newEmail() }), 201);
  ok(await identify(closed, email));
});

test("the instance's name and logo are on its pages and in its mail", async ({ keyward, startKeyward }) => {
  const logo = join(keyward.folder, 'logo.png');
  writeFileSync(logo, await picture());
  const named = await restartedWith(startKeyward, keyward, { KEYWARD_NAME: 'Ada & <Co>', KEYWARD_LOGO: logo });
  const { agent, email } = await signUp(named);
  for (const path of ['/', '/account', '/device']) {
    const { text } = await agent.get(path);
    expect(text, path).toMatch(/<title>[^<]*Ada &amp; &lt;Co&gt;/);
    expect(text, path).toMatch(/<img [^>]*src="\/logo"/);
  }
  const image = await (await fetch(`${named.url}/logo`)).bytes();
  expect(await sharp(image).metadata()).toMatchObject({ format: 'png', width: 192, height: 144 });
  const [mail] = keyward.mailbox.to(email);
  expect(mail.subject).toContain('Ada & <Co>');
  expect(mail.html).not.toContain('<Co>');
  expect((await new Agent(keyward).get('/logo')).location.pathname).toBe('/icon.svg');
});

test('audit events are erased after the days that are set', async ({ keyward, startKeyward, admin }) => {
  const { id } = await signUp(keyward);
  await keyward.sql`
    update audit_events set created_at = now() - interval '1 day' * case kind when 'user.sign_in' then 6.9 else 7.1 end
    where identity_id = ${id}`;
  const kinds = async () => ok(await admin.get(`/admin/api/audit?person=${id}`)).events.map(({ kind }) => kind);
  expect(await kinds()).toContain('user.create_account');
  await restartedWith(startKeyward, keyward, { KEYWARD_AUDIT_DAYS: '7' });
  await expect.poll(kinds).toEqual(['user.sign_in']);
});
