import { assertion, attestation, newPasskey } from '../../lib/runtime/testing/passkey';
import { ok } from './login';

/** The passkey of `keyward/testing`, for tests over HTTP. Unlike a browser's, it will also misbehave. */
export class SoftKey {
  counter = 0;
  /** A synced passkey always reports zero. */
  synced = false;

  constructor(origin) {
    Object.assign(this, newPasskey(), { origin });
  }

  #ceremony(challenge, verified) {
    return { origin: this.origin, challenge, verified, counter: this.synced ? 0 : ++this.counter };
  }

  create({ challenge }, { verified = false } = {}) {
    return attestation(this, this.#ceremony(challenge, verified));
  }

  get({ challenge }, { verified = true, origin } = {}) {
    return assertion(this, this.#ceremony(challenge, verified), origin);
  }
}

/** Enrols a key without switching it on. `codes` are the recovery codes that came with it, if any. */
export async function enrolKey(user, { name = 'Key', verified, ...traits } = {}) {
  const key = Object.assign(new SoftKey(user.agent.keyward.url), traits);
  const path = `/identities/${user.id}/webauthn-credentials/create`;
  const credential = key.create(ok(await user.api.get(path)).publicKey, { verified });
  const { recovery_codes: codes } = ok(await user.api.post(path, { name, credential }));
  return Object.assign(key, { codes });
}
