import { basic, newEmail, ok, signUp } from '../../harness';
import { anyPassword, Device, hex, SYNC_PASSWORD } from '../../sync/key-server';
import { asPerson } from './people';

const TOKENS = {
  authToken: (device) => device.authToken(),
  keyFetchToken: async (device) => (await device.attach()).keyFetch,
  accountResetToken: (device) => device.resetToken(),
};

const signer = (device, keys) => (request) => {
  const payload = request.body?.length ? request.body : undefined;
  return device.sign(keys, request.method, request.target, payload);
};

async function syncDevice({ keyward }, { path, description = '' }) {
  const device = await Device.create(keyward, { verified: !/recovery_email\/(verify|resend)/.test(path) });
  const email = path.endsWith('account/create') ? () => hex(newEmail()) : hex(device.email);
  const { uid, code } = device;
  const known = { email, uid, code, password: SYNC_PASSWORD, scrypt_N: 16, verifier: anyPassword().srp.verifier };
  const type = description.match(/\w+Token/)?.[0];

  if (type === 'sessionToken') {
    return { known, sign: signer(device, (await device.attach()).session), once: path.endsWith('destroy') };
  }
  if (type === 'forgotPasswordToken') {
    const { keys, code } = await device.forget();
    return { known: { ...known, code }, sign: signer(device, keys), once: path.endsWith('verify_code') };
  }
  const each = async () => {
    if (type) return { sign: signer(device, await TOKENS[type](device)) };
    return path.endsWith('finish') ? { known: (await device.prove()).proof } : {};
  };
  // A proof is a guess until it is seen to be right, and each new token takes one.
  const unlimited = () => keyward.sql`delete from limit_counters where key between 'sync-' and 'sync-z'`.then(each);
  return { known, each: unlimited, once: /(destroy|reset)$/.test(path) };
}

async function deviceOwner({ keyward }) {
  const user = await signUp(keyward);
  const device = await Device.create(keyward, { email: user.email });
  const { devices } = ok(await device.devices((await device.attach()).session));
  return { ...asPerson(user, { 'sync-devices': devices[0].id }), once: true };
}

async function passwordsApp({ keyward }, { path }) {
  const { api, accountId, email } = await signUp(keyward);
  const { token } = ok(await api.post(`/accounts/${accountId}/app-tokens`, { name: 'Phone' }), 201);
  const headers = basic(email, token);
  const secret = 'ab'.repeat(32);
  const challenge = { secret, data: [256, 64, 16].map((size) => 'cd'.repeat(size)) };
  const set = await api.post('/api/1.0/account/challenge/set', challenge, headers);
  ok(set);
  headers['x-api-session'] = set.headers.get('x-api-session');
  return { headers, known: { secret, oldSecret: secret, challenge: secret, code: null }, once: path.endsWith('close') };
}

export const SYNC = [
  [/ \/v1\//, syncDevice],
  [/ \/sync-devices\//, deviceOwner],
  [/ \/api\/1\.0\//, passwordsApp],
];
