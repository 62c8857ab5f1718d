import sharp from 'sharp';
import {
  Agent,
  appTokens,
  authorizationPath,
  consent,
  expect,
  ok,
  picture,
  signUp,
  uploadAvatar,
  withToken,
} from '../harness';
import { serviceToken, test } from '../harness/admin';

test('terms at another URL are put to the person again, and only those', async ({ keyward, admin, addApp }) => {
  const documents = { tos_uri: 'https://app.example/terms-1', policy_uri: 'https://app.example/policy' };
  const [client, user] = [await addApp({ trusted: true, ...documents }), await signUp(keyward)];
  const arrive = (scope = 'openid tos privacy_policy') => user.agent.follow(authorizationPath(client, { scope }));
  const change = async (settings) => ok(await admin.patch(`/admin/api/apps/${client.client_id}`, settings));
  const accepted = async () => ok(await user.api.get(`/identities/${user.id}/export`)).identities[0].apps[0].accepted;
  await consent(user.agent, await arrive());
  const [terms, policy] = await accepted();
  expect([terms.url, policy.url]).toEqual(Object.values(documents));
  expect((await arrive()).searchParams.has('code')).toBe(true);

  await change({ tos_uri: 'https://app.example/terms-2' });
  expect((await arrive('openid privacy_policy')).searchParams.has('code')).toBe(true);
  const consent_challenge = (await arrive()).searchParams.get('consent_challenge');
  await change({ tos_uri: 'https://app.example/terms-3' });
  const unseen = { consent_challenge, identity_id: user.id, consented_scopes: ['tos', 'privacy_policy'] };
  ok(await user.agent.post('/auth/consent', unseen), 410);

  await consent(user.agent, await arrive());
  const [newTerms, samePolicy] = await accepted();
  expect([newTerms.url, samePolicy]).toEqual(['https://app.example/terms-3', policy]);
  expect(Date.parse(newTerms.accepted_at)).toBeGreaterThan(Date.parse(terms.accepted_at));
  expect((await user.agent.get('/account/apps')).text).toContain('href="https://app.example/terms-3"');
  await change({ tos_uri: null });
  expect((await arrive()).searchParams.has('code')).toBe(true);
});

test('the claim’s picture outlives an upload, and is WebP only on request', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  ok(await uploadAvatar(user, await picture('red')), 204);
  const asApp = withToken(keyward, (await appTokens(user, app, 'openid profile')).access_token);
  const url = ok(await asApp.get('/_/oauth2/userinfo')).picture;
  const look = async (accept) => {
    const response = await fetch(url, { headers: { accept } });
    const image = sharp(await response.arrayBuffer());
    const { r, b } = (await image.stats()).dominant;
    return [response.headers.get('content-type'), (await image.metadata()).format, r > b ? 'red' : 'blue'];
  };
  expect(await look('*/*')).toEqual(['image/jpeg', 'jpeg', 'red']);
  expect(await look('image/webp;q=0, image/*')).toEqual(['image/jpeg', 'jpeg', 'red']);
  expect(await look('image/avif,image/webp,*/*')).toEqual(['image/webp', 'webp', 'red']);
  const headers = { 'if-none-match': (await fetch(url)).headers.get('etag') };
  expect((await fetch(url, { headers })).status).toBe(304);

  const translucent = { width: 8, height: 8, channels: 4, background: '#0000ff80' };
  ok(await uploadAvatar(user, await sharp({ create: translucent }).png().toBuffer()), 204);
  expect((await fetch(url, { headers })).status).toBe(200);
  expect(await look('*/*')).toEqual(['image/png', 'png', 'blue']);
  expect(ok(await asApp.get('/_/oauth2/userinfo')).picture).not.toBe(url);
  ok(await user.api.delete(`/identities/${user.id}/avatar`), 204);
  expect((await fetch(url)).status).toBe(404);
});

test('a service’s notification has its name, its words as text, and only its own link', async ({ keyward, addApp }) => {
  const ledger = await addApp({ name: 'Ledger\u202e', service_scopes: ['notifications'] });
  const [service, user] = [
    withToken(keyward, await serviceToken(keyward, ledger, 'notifications')),
    await signUp(keyward),
  ];
  const post = async (url) => {
    const details = { title: 'Invoice <b>7</b>', body: 'Due\n\ntoday', url };
    ok(await service.post('/notifications', { identity_id: user.id, type: 'ledger.invoice_due', details }), 204);
  };
  const own = 'https://app.example/invoices/7';
  const foreign = ['https://app.example.evil.test/', 'https://app.example@evil.test/', 'javascript:alert(1)', 7];
  for (const url of [...foreign, own]) await post(url);
  const listed = ok(await user.api.get(`/identities/${user.id}/notifications?limit=5`));
  expect(listed.map(({ sender }) => sender.url)).toEqual([own, ...foreign.map(() => undefined)]);

  const { text: page } = await user.agent.get('/account/notifications');
  for (const part of ['From the app Ledger<', 'Invoice &lt;b&gt;7&lt;/b&gt;', 'Due today', `href="${own}"`])
    expect(page).toContain(part);
  expect(page).not.toContain('evil.test');
});

test('a password manager is led to the form that changes a password', async ({ keyward }) => {
  const { status, headers } = await new Agent(keyward).get('/.well-known/change-password');
  expect([status, headers.get('location')]).toEqual([302, `${keyward.url}/account/security?resume=password`]);
});
