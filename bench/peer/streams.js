// The libraries that files are measured against, in the page. Each has `encrypt` and `decrypt`, from a stream to a stream.
import { Decrypter, Encrypter, generateIdentity, identityToRecipient } from 'age-encryption';
import sodium from 'libsodium-wrappers';

export async function age() {
  const identity = await generateIdentity();
  const [encrypter, decrypter] = [new Encrypter(), new Decrypter()];
  encrypter.addRecipient(await identityToRecipient(identity));
  decrypter.addIdentity(identity);
  return { encrypt: (source) => encrypter.encrypt(source), decrypt: (source) => decrypter.decrypt(source) };
}

/** It has no streams of its own. Each piece is one message, which spares it all framing and copying. */
export async function secretstream() {
  await sodium.ready;
  const call = (name, ...args) => sodium[`crypto_secretstream_xchacha20poly1305_${name}`](...args);
  const through = (source, change) =>
    source.pipeThrough(new TransformStream({ transform: (piece, controller) => controller.enqueue(change(piece)) }));
  const key = call('keygen');
  let header;
  return {
    keepsPieces: true,
    async encrypt(source) {
      const begun = call('init_push', key);
      header = begun.header;
      return through(source, (piece) => call('push', begun.state, piece, null, 0));
    },
    async decrypt(source) {
      const state = call('init_pull', header, key);
      return through(source, (piece) => call('pull', state, piece).message);
    },
  };
}
