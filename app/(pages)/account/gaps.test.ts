import { expect, test } from 'vitest';
import { gapsOf } from './gaps';

const none = { required: 'disabled', totp: false, webauthn: false };
const passkey = { required: 'webauthn', totp: false, webauthn: true };
const someone = { accountId: 'a', hasPassword: true, factors: none, upstream: null };
const [linked, owned] = [false, true].map((only) => ({ id: 'u', only }));

test.each([
  ['a password alone', {}, true, ['recoveryKey', 'secondStep', 'passkey']],
  ['an authenticator app', { factors: { ...none, required: 'totp', totp: true } }, false, ['passkey']],
  ['a passkey that is not asked for', { factors: { ...none, webauthn: true } }, false, ['secondStep']],
  ['everything', { factors: passkey }, false, []],
  ['emailed codes alone', { accountId: null, hasPassword: false }, false, ['password']],
  ['a passkey and no password', { hasPassword: false, factors: passkey }, true, ['recoveryKey']],
  ['a provider and no keys', { accountId: null, hasPassword: false, upstream: linked }, false, []],
  ['a provider and no password', { hasPassword: false, upstream: linked }, false, ['passkey']],
  ['a provider beside a password', { upstream: linked }, false, ['secondStep', 'passkey']],
  ['a provider that owns the domain', { upstream: owned }, true, ['recoveryKey']],
])('someone with %s', (_, standing, lacksRecoveryKey, gaps) => {
  expect(gapsOf({ ...someone, ...standing }, lacksRecoveryKey ? 'recoveryKey' : undefined)).toEqual(gaps);
});
