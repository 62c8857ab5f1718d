import { once } from 'node:events';
import { Agent as Connections, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, ok, test } from '../harness';

test('a method that a path lacks gets 405 with the error body, and an unknown path 404', async ({ agent }) => {
  for (const [method, path] of [
    ['DELETE', '/csrf'],
    ['GET', '/auth/identities'],
    ['PATCH', '/auth/login/info'],
  ]) {
    for (const encoding of ['identity', 'gzip']) {
      const answer = await agent.send(method, path, undefined, { 'accept-encoding': encoding });
      expect(ok(answer, 405)).toMatchObject({ code: 'method_not_allowed', origin: 'unknown', details: {} });
    }
  }
  expect((await agent.send('HEAD', '/auth/identities')).status).toBe(405);
  expect(ok(await agent.get('/nothing/here'), 404).code).toBe('not_found');
});

test('a path that is not percent-encoded UTF-8 gets 400', async ({ agent }) => {
  for (const path of ['/identities/%ED%A0%80/profile', '/profile/%ff', '/avatars/100%', '/_/oauth2/auth/%c3']) {
    expect(ok(await agent.get(path), 400), path).toMatchObject({ origin: 'path', details: { path: 'malformed' } });
  }
});

test('an oversized body gets 413, and its connection serves the next request', async ({ keyward }) => {
  const agent = new Connections({ keepAlive: true, maxSockets: 1 });
  const body = Buffer.alloc(4 * 1024 * 1024, ' ');
  const sockets = new Set();
  const send = async (method, path, headers, content) => {
    const outgoing = request(keyward.url + path, { method, headers, agent }).end(content);
    const [[response]] = await Promise.all([once(outgoing, 'response'), once(outgoing, 'finish')]);
    sockets.add(outgoing.socket);
    return [response.statusCode, (await json(response)).code];
  };
  const tooLarge = [413, 'request_entity_too_large'];
  const asJson = { 'content-type': 'application/json' };
  const asForm = { 'content-type': 'application/x-www-form-urlencoded' };
  const chunked = { 'transfer-encoding': 'chunked' };

  expect(await send('PUT', '/auth/identities', asJson, body)).toEqual(tooLarge);
  expect(await send('PUT', '/auth/identities', { ...asJson, ...chunked }, body)).toEqual(tooLarge);
  expect(await send('POST', '/_/oauth2/token', asForm, body)).toEqual(tooLarge);
  expect(await send('POST', '/_/oauth2/token', { ...asForm, ...chunked }, body)).toEqual([400, undefined]);
  expect(await send('GET', '/readyz')).toEqual([200, undefined]);
  expect(sockets.size).toBe(1);
  agent.destroy();
});

test('the refusal does not wait for a body that never comes', async ({ keyward }) => {
  const headers = { 'content-type': 'application/json', 'content-length': 2 ** 30 };
  const outgoing = request(`${keyward.url}/auth/identities`, { method: 'PUT', headers });
  outgoing.on('error', () => {}).write('{');
  const [response] = await once(outgoing, 'response');
  expect(response.statusCode).toBe(413);
  outgoing.destroy();
});

test('an offer to change protocol is passed over, also once a page has been served', async ({ keyward, agent }) => {
  ok(await agent.get('/', { accept: 'text/html' }));
  const connections = new Connections({ keepAlive: true, maxSockets: 1 });
  for (const upgrade of ['h2c', 'websocket', 'TLS/1.2']) {
    const send = async (method, path, type, body) => {
      const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade, ...(type && { 'content-type': type }) };
      const outgoing = request(keyward.url + path, { method, headers, agent: connections }).end(body);
      const [response] = await once(outgoing, 'response', { signal: AbortSignal.timeout(20_000) });
      return json(response);
    };
    expect((await send('GET', '/.well-known/openid-configuration')).issuer).toBe(keyward.url);
    const form = 'grant_type=client_credentials&client_id=nobody&client_secret=none';
    expect((await send('POST', '/_/oauth2/token', 'application/x-www-form-urlencoded', form)).error).toBe(
      'invalid_client',
    );
    expect((await send('POST', '/v1/auth/start', 'application/json', '{"email":1}')).errno).toBe(106);
  }
  connections.destroy();
});
