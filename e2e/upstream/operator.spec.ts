import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import tls from 'node:tls';
import { proofOf } from '../../lib/vault-formats/vault';
import { Agent, backupOf, expect, newEmail, ok, signUp } from '../harness';
import { startTlsProxy } from '../harness/tls-proxy';
import { Provider, resumeAt, test, userOf, withVault } from './provider';

test('a misspelt issuer is not saved, and one for every tenant links nobody new', async ({ keyward }) => {
  const provider = await new Provider().open();
  const origin = provider.issuer;
  provider.fault = { discovery: { issuer: `${origin}/acme/` } };
  await expect(provider.register(keyward, '--issuer', `${origin}/acme`)).rejects.toThrow(
    new RegExp(`Nothing was saved.* --issuer ${origin}/acme/\\s`),
  );
  provider.fault = { discovery: { issuer: `${origin}/{tenantid}/v2.0` } };
  await expect(provider.register(keyward, '--issuer', `${origin}/organizations/v2.0`)).rejects.toThrow(
    /Nothing was saved: this issuer stands for every Entra tenant/,
  );

  provider.fault = { clock: 90 };
  const added = await provider.register(keyward, '--email-claim', 'email', '--trust-addresses');
  expect(added).toMatchObject({ trust_addresses: true, problem: expect.stringMatching(/clock is (89|9\d) s ahead/) });
  const linked = provider.newUser();
  const { user } = await provider.signIn();

  // As an earlier release would have stored it.
  const issuer = `${origin}/{tenantid}`;
  await keyward.sql`update upstreams set issuer = ${issuer} where issuer = ${origin}`;
  await keyward.sql`update upstream_links set issuer = ${issuer} where issuer = ${origin}`;
  provider.fault = { discovery: { issuer }, claims: { iss: issuer } };
  provider.newUser();
  expect(await provider.signIn()).toMatchObject({ reason: 'not_linked', user: undefined });
  provider.user = { ...linked, email: newEmail() };
  expect((await provider.signIn()).user).toMatchObject({ id: user.id, email: linked.email });
  expect((await keyward.cli('doctor')).stdout).toMatch(
    new RegExp(`failed +upstream +${provider.id}: .* every Entra tenant`),
  );
  await keyward.sql`delete from upstreams where id = ${provider.id}`;
  provider.close();
});

test('when every subject changes, one command lets people link again by their own sign-in', async ({ keyward }) => {
  const provider = await new Provider().open();
  await provider.register(keyward);
  const bare = await withVault(provider);
  const owner = await signUp(keyward);
  provider.newUser({ email: owner.email });
  ok(await (await resumeAt((await provider.signIn()).login, owner.email)).step('prehashed_password', owner.password));

  provider.clientId = 'registered-anew';
  const edited = await keyward.cli('upstream', 'edit', provider.id, '--client-id', provider.clientId);
  expect(edited.stderr).toMatch(
    new RegExp(`Warning: 2 people linked under the old client id.*upstream relink ${provider.id}`),
  );
  expect((await keyward.cli('upstream', 'relink', provider.id)).stderr).toMatch(
    /2 people, of whom 1 will need their recovery key.*--force/,
  );
  expect((await provider.signIn()).user.id, 'nothing has changed yet').toBe(owner.id);
  expect(await keyward.json('upstream', 'relink', provider.id, '--force')).toMatchObject({
    unlinked: 2,
    need_recovery_key: 1,
  });
  await keyward.mailbox.next(owner.email, /no longer signs you in/);

  provider.newUser({ email: owner.email });
  const first = await provider.signIn();
  expect([first.user, (await resumeAt(first.login, owner.email)).offered.method_name]).toEqual([
    undefined,
    'prehashed_password',
  ]);

  provider.newUser({ email: bare.email });
  const login = await resumeAt((await provider.signIn()).login, bare.email);
  expect((await login.passCode()).authn_step.method_name).toBe('keyring_proof');
  ok(await login.step('keyring_proof', { proof: await proofOf(bare.vault.key) }));
  const { user } = await provider.signIn();
  expect([user.id, (await backupOf(user)).data]).toEqual([bare.id, bare.body.keyring.data]);
  await keyward.sql`delete from upstreams where id = ${provider.id}`;
  provider.close();
});

test('a test link shows what a provider sends, once, and changes nothing', async ({ acme, work, keyward }) => {
  const linked = acme.newUser({ groups: ['staff'] });
  const { user } = await acme.signIn();
  const state = () => keyward.sql`
    select email, groups, (select count(*) from sessions where identity_id = ${user.id}) as sessions,
      (select count(*) from audit_events where identity_id = ${user.id}) as events
    from identities where id = ${user.id}`;
  const before = await state();
  const jwt = await acme.sign({});
  acme.user = {
    ...linked,
    email: newEmail(),
    name: '<b>Zoé</b>',
    groups: ['board', 'a,b'],
    _claim_sources: { src1: { access_token: 'opaque-secret', JWT: jwt } },
  };

  const agent = new Agent(keyward);
  const callbackOf = async (link) => (await agent.get((await agent.get(link)).location)).location;
  const pageAfter = async (callback) => (await agent.get((await agent.get(callback)).location)).text;
  const { url } = await keyward.json('upstream', 'test', acme.id);
  const [callback, second] = [await callbackOf(url), await callbackOf(url)];
  for (const wrong of [callback.href.replace(acme.id, work.id), `${callback.href}x`])
    expect(await pageAfter(wrong)).toContain('This test is over');
  const page = await pageAfter(callback);
  const facts = Object.fromEntries(
    [...page.matchAll(/<dt[^>]*>(.*?)<\/dt><dd>(.*?)<\/dd>/g)].map(([, name, value]) => [
      name,
      value.replace(/<[^>]*>/g, ''),
    ]),
  );
  expect(facts).toEqual({
    'Subject (sub)': linked.sub,
    'Person linked to it here': linked.email,
    Address: acme.user.email,
    'Is the address proved?': 'Yes: email_verified is true.',
    Name: '&lt;b&gt;Zoé&lt;/b&gt;',
    'Groups kept': 'board',
    'Groups dropped': expect.stringMatching(/without a comma: a,b$/),
    'Signed in there at (auth_time)': expect.stringContaining('UTC'),
    'Clock difference': expect.stringMatching(/^(None|The provider is \d s behind\.)$/),
  });
  for (const token of [jwt, 'opaque-secret', acme.asked.nonce]) expect(page).not.toContain(token);
  expect([await state(), await userOf(agent), [...agent.cookies.keys()]]).toEqual([before, undefined, []]);
  expect(await pageAfter(second)).toContain('This test is over');
  expect((await agent.get(url)).text).toContain('This test is over');

  const reportOn = async (claims) => {
    acme.newUser(claims);
    return pageAfter(await callbackOf((await keyward.json('upstream', 'test', acme.id)).url));
  };
  expect(await reportOn({ email: linked.email })).toContain('is linked to another sub');
  const owned = `new@${work.domain}`;
  expect(await reportOn({ email: owned })).toContain('another provider owns');
  expect(await keyward.sql`select from identities where email = ${owned}`).toHaveLength(0);
  await keyward.json('person', 'disable', linked.email);
  expect(await reportOn(linked)).toContain('has disabled this person');

  const late = await keyward.json('upstream', 'test', work.id);
  expect(Math.round((Date.parse(late.expires_at) - Date.now()) / 60_000)).toBe(10);
  work.newUser();
  const tooLate = await callbackOf(late.url);
  await keyward.sql`update upstream_tests set expires_at = now() where upstream_id = ${work.id}`;
  expect(await pageAfter(tooLate)).toContain('This test is over');
});

test('a private authority and a proxy work from the settings file, for providers and for apps', async ({
  startKeyward,
  keyward: shared,
}) => {
  const provider = await new Provider().open();
  const front = await startTlsProxy(provider.server.address().port);
  provider.issuer = front.url;
  const tunnels = [];
  const proxy = createServer().on('connect', (request, socket) => {
    tunnels.push(`${request.url} ${request.headers['proxy-authorization']}`);
    const onward = connect(new URL(front.url).port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    socket
      .on('error', () => onward.destroy())
      .pipe(onward.on('error', () => socket.destroy()))
      .pipe(socket);
  });
  await once(proxy.listen(0, '127.0.0.1').unref(), 'listening');
  const [authority, file] = ['ca.pem', 'network.env'].map((name) => join(shared.folder, name));
  writeFileSync(authority, tls.getCACertificates()[0]);
  writeFileSync(
    file,
    `NODE_EXTRA_CA_CERTS=${authority}\nhttps_proxy=http://user:pass@127.0.0.1:${proxy.address().port}\n`,
  );
  try {
    const keyward = await startKeyward({ KEYWARD_ENV_FILE: file });
    const tunnel = `${new URL(front.url).host} Basic ${btoa('user:pass')}`;
    for (const call of [
      async () => expect((await provider.register(keyward)).problem).toBeNull(),
      async () => expect(provider.newUser().email).toBe((await provider.signIn()).user.email),
      () => keyward.addClient({ flags: ['--logo-uri', `${front.url}/logo.png`] }),
    ]) {
      tunnels.length = 0;
      await call();
      expect(tunnels).toContain(tunnel);
    }
    expect(provider.calls).toContain('/logo.png');
    expect(keyward.output).not.toContain('Warning');
  } finally {
    front.close();
    proxy.close();
    provider.close();
  }
});
