import { addNotifications, newEmail, picture, signIn, signUp, turnOnTotp } from '../../harness';
import { Provider } from '../../upstream/provider';
import { ADMINISTRATION } from './administration';
import { FLOWS } from './flows';
import { NEW_KEYS } from './new-keys';
import { PEOPLE } from './people';
import { PROTOCOL } from './protocol';
import { SYNC } from './sync';

/**
 * Each entry is a pattern of operation names, and a function that prepares whoever may call those. The first match
 * counts. The function returns any of:
 * - `known`: values of fields, by name; those of `{id}` are named after the folder before it
 * - `headers`, or `sign(request)` where they depend on the request
 * - `each()`: further `known` and `sign` for one request, for what changes or works once
 * - `once`: a success uses this caller up
 */
const CALLERS = [...NEW_KEYS, ...PROTOCOL, ...FLOWS, ...SYNC, ...ADMINISTRATION, ...PEOPLE];

const base64 = (size) => (random) => random.bytes(size).toString('base64');

/** What the routes ask of these fields is more than a JSON Schema can say. */
const SOUND = {
  salt_base64: base64(16),
  hash_base64: base64(32),
  proof: base64(32),
  pubkey: base64(32),
  non_identified_pubkey: base64(32),
  identifier_value: newEmail,
  claims: [{ name: 'role', value: { of: ['a', 1] }, group: 'staff' }],
  details: { title: 'A title', more: { list: ['a', 1] } },
};

/** What all callers share. */
export async function openWorld(keyward, site) {
  const scopes = ['admin', 'notifications'].flatMap((scope) => ['--service-scope', scope]);
  const flags = [...scopes, '--device-flow', '--post-logout-redirect-uri', `${site}/bye`];
  const app = await keyward.addClient({ redirectUri: `${site}/callback`, flags });
  const user = await turnOnTotp(await signUp(keyward));
  await keyward.json('admin', 'add', user.email);
  const [administrator, reader] = [await signIn(keyward, user), await signUp(keyward)];
  // The digest is on its way while other operations are tried.
  const subscriber = await signUp(keyward);
  await addNotifications(subscriber, 1, '2 days');
  const provider = await new Provider().open();
  await provider.register(keyward);
  const trustedApp = await keyward.addClient({ flags: ['--trusted'] });
  return { trustedApp, provider, keyward, site, app, administrator, reader, subscriber, picture: await picture() };
}

export async function callerFor(operation, world, random) {
  const [, prepare] = CALLERS.find(([pattern]) => pattern.test(operation.name));
  const { known, headers = {}, sign = () => headers, each, once } = await prepare(world, operation, random);
  return {
    async next() {
      const fresh = await each?.();
      return { site: world.site, sign: fresh?.sign ?? sign, known: { ...SOUND, ...known, ...fresh?.known } };
    },
    /** A sound request that is refused may also mean that an earlier one has used something up. */
    isSpentBy: ({ status }, flawCount) =>
      status < 400 ? once : flawCount === 0 && [401, 403, 404, 409, 410, 429].includes(status),
  };
}
