import { existsSync, readFileSync } from 'node:fs';
import Hawk from 'hawk';
import { describe, expect, test } from 'vitest';
import { bundleKeys, makeBundle, openBundle } from './bundles';
import { hawkCredentials } from './hawk';
import { fromHex, split, xor } from './kdf';
import { clientAgreement, k, pad, privateKey, publicValue, serverAgreement, serverValue } from './srp';
import { passwordKeys, STANDARD_COSTS, stretch } from './stretch';
import { tokenKeys } from './tokens';

// The protocol's published vectors are Mozilla's data, and so are not part of this repository.
const path = new URL('../../../../../shared/vectors/keyserver.json', import.meta.url);
const vectors = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;

const hex = (bytes) => bytes.toString('hex');
const allHex = (values) => Object.fromEntries(Object.entries(values).map(([name, bytes]) => [name, hex(bytes)]));
const integer = (digits) => BigInt(`0x${digits}`);
const hash32 = (value) => pad(value).subarray(-32);

/** Every member of the section must be among what was computed, or among its named inputs. */
function reproduces(section, inputs, computed) {
  const expected = Object.entries(section).filter(([name]) => ![...inputs, 'note', 'source'].includes(name));
  expect(allHex(computed)).toEqual(Object.fromEntries(expected));
}

function tokenValues(type, token) {
  const { id, hawkKey, bundleKey } = tokenKeys(type, fromHex(token));
  return [{ tokenId: fromHex(id), reqHMACkey: hawkKey }, bundleKey];
}

function bundleValues(keys, ...parts) {
  const [respHMACkey, respXORkey] = split(keys);
  const bundle = fromHex(makeBundle(keys, ...parts.map(fromHex)));
  const [ciphertext, mac] = [bundle.subarray(0, -32), bundle.subarray(-32)];
  return { respHMACkey, respXORkey, plaintext: openBundle(keys, hex(bundle)), ciphertext, mac, bundle };
}

describe.skipIf(!vectors)('the published vectors', () => {
  test('stretching', async () => {
    const [email, password] = [Buffer.from(vectors.stretch.emailText), Buffer.from(vectors.stretch.passwordText)];
    const stretched = await stretch(email, password, STANDARD_COSTS);
    reproduces(vectors.stretch, ['emailText', 'passwordText'], { email, password, ...stretched });
  });

  test('the main KDF', async () => {
    const { email, passwordText } = vectors.stretch;
    const keys = await passwordKeys(fromHex(email), passwordText, {
      ...STANDARD_COSTS,
      salt: vectors.mainKDF.mainSalt,
    });
    reproduces(vectors.mainKDF, ['mainSalt'], keys);
  });

  test('SRP, from both sides', () => {
    const { srpSalt, a, b } = vectors.srp;
    const x = privateKey(fromHex(srpSalt), fromHex(vectors.stretch.email), fromHex(vectors.mainKDF.srpPW));
    const verifier = publicValue(x);
    const [A, B] = [publicValue(integer(a)), serverValue(verifier, integer(b))];
    const { u, S, M1, K } = clientAgreement(x, integer(a), B);
    expect(serverAgreement(verifier, integer(b), A)).toEqual({ u, S, M1, K });
    const numbers = { verifier: pad(verifier), A: pad(A), B: pad(B), S: pad(S) };
    reproduces(vectors.srp, ['srpSalt', 'a', 'b'], { k: hash32(k), x: hash32(x), u: hash32(u), M1, K, ...numbers });
  });

  test('the tokens', () => {
    const [auth, requestKey] = tokenValues('authToken', vectors.authToken.token);
    reproduces(vectors.authToken, ['token'], { ...auth, requestKey });
    for (const type of ['sessionToken', 'forgotPasswordToken']) {
      reproduces(vectors[type], ['token'], tokenValues(type, vectors[type].token)[0]);
    }
  });

  test('the bundles that carry tokens', () => {
    const { requestKey } = vectors.authToken;
    for (const [section, source, name, parts] of [
      [vectors.authFinish, vectors.authFinish.K, 'auth/finish', ['authToken']],
      [vectors.sessionCreate, requestKey, 'session/create', ['keyFetchToken', 'sessionToken']],
      [vectors.passwordChange, requestKey, 'password/change', ['keyFetchToken', 'accountResetToken']],
    ]) {
      const values = bundleValues(bundleKeys(fromHex(source), name), ...parts.map((part) => section[part]));
      reproduces(section, ['K', ...parts], values);
    }
  });

  test('the account keys', () => {
    const { token, kA, wrapKb } = vectors.accountKeys;
    const [values, keys] = tokenValues('keyFetchToken', token);
    const kB = xor(fromHex(wrapKb), fromHex(vectors.mainKDF.unwrapBKey));
    reproduces(vectors.accountKeys, ['token', 'kA', 'wrapKb'], { ...values, ...bundleValues(keys, kA, wrapKb), kB });
  });

  test('the reset', () => {
    const { token, wrapKb, newVerifier } = vectors.accountReset;
    const [values, reqXORkey] = tokenValues('accountResetToken', token);
    const plaintext = fromHex(wrapKb + newVerifier);
    const computed = { ...values, reqXORkey, plaintext, bundle: xor(plaintext, reqXORkey) };
    reproduces(vectors.accountReset, ['token', 'wrapKb', 'newVerifier'], computed);
  });

  test('Hawk', () => {
    const credentials = hawkCredentials(tokenKeys('sessionToken', fromHex(vectors.sessionToken.token)));
    expect(vectors.hawk.requests).toHaveLength(2);
    for (const { url, method, ts, nonce, payloadText, contentType, ...expected } of vectors.hawk.requests) {
      const options = { credentials, timestamp: ts, nonce, payload: payloadText, contentType };
      const { header, artifacts } = Hawk.client.header(url, method, options);
      const macBase64 = Hawk.crypto.calculateMac('header', credentials, artifacts);
      expect({ header, macBase64, hashBase64: artifacts.hash }).toEqual(expected);
    }
  });
});
