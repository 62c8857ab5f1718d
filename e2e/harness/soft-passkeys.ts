import { createHmac } from 'node:crypto';
import { SoftKey } from './soft-key';

/** A passkey has one secret for when it verified its user, and another for when not. */
export const prfOf = ({ id }, verified = true) => createHmac('sha256', id).update(String(verified)).digest();

function inPage() {
  const bytes = (text) => Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (c) => c.charCodeAt(0));
  const numbers = (buffer) => [...new Uint8Array(buffer)];
  const ceremony = async (kind, { publicKey }) => {
    const answer = await window.softPasskey(kind, {
      challenge: numbers(publicKey.challenge),
      allowed: (publicKey.allowCredentials ?? []).map(({ id }) => numbers(id)),
      verification: publicKey.userVerification ?? publicKey.authenticatorSelection?.userVerification,
    });
    if (!answer) throw new DOMException('No passkey was used', 'NotAllowedError');
    const { id, type, response, prf, secret } = answer;
    const parts = Object.entries(response).map(([name, text]) => [name, bytes(text).buffer]);
    const results = secret && { first: bytes(secret).buffer };
    const getClientExtensionResults = () => ({ prf: { ...prf, results } });
    return { id, type, rawId: bytes(id).buffer, response: Object.fromEntries(parts), getClientExtensionResults };
  };
  if (!navigator.credentials) return;
  navigator.credentials.create = (options) => ceremony('create', options);
  navigator.credentials.get = (options) => ceremony('get', options);
  PublicKeyCredential.isConditionalMediationAvailable = async () => false;
}

/**
 * Gives all the tabs of a profile the same passkeys, which Chromium's virtual authenticator cannot. A test may change what
 * this returns: its `keys`; `declines`; `skipsVerifying`, unless that is required; and `hidesPrf` as a passkey is made.
 */
export async function softPasskeys(context, origin, traits = {}) {
  const device = { keys: [], asked: [], ...traits };
  const text = (numbers) => Buffer.from(numbers).toString('base64url');
  await context.exposeFunction('softPasskey', (kind, { challenge, allowed, verification }) => {
    device.asked.push(`${kind} ${verification}`);
    if (device.declines) return undefined;
    const verified = verification === 'required' || !device.skipsVerifying;
    const options = { challenge: text(challenge) };
    if (kind === 'create') {
      device.keys.push(Object.assign(new SoftKey(origin), { synced: true }));
      return { ...device.keys.at(-1).create(options, { verified }), prf: { enabled: !device.hidesPrf } };
    }
    const key = device.keys.findLast(({ id }) => allowed.length === 0 || allowed.map(text).includes(id));
    return key && { ...key.get(options, { verified }), secret: prfOf(key, verified).toString('base64url') };
  });
  await context.addInitScript(inPage);
  return device;
}
