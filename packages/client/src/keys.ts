import type { App } from './app.ts';
import type { AppKeys } from './app-keys.ts';
import { type Bytes, bytesOf, textOf } from './bytes.ts';
import { decrypt, encrypt, needsReencryption } from './ciphertext.ts';
import { type Contacts, contactOf, contactsOf } from './contacts.ts';
import { CORE, type Core } from './core.ts';
import { currentKeys } from './delivery.ts';
import { directoryOf, nameOf, type TokenSource } from './directory.ts';
import { fingerprintOf, ownEntry } from './entry.ts';
import { KeywardError, requireText } from './errors.ts';
import { decryptFile, encryptFile } from './files.ts';
import { readMessage, writeMessage } from './message.ts';
import { judgeSender } from './sender.ts';
import type { Keys } from './types.ts';

export function keysOf(app: App, sub: string, token: TokenSource): Keys {
  const directory = directoryOf(app, token);
  const held = (): Promise<AppKeys> => currentKeys(app, sub);
  const contacts = async (): Promise<Contacts> => contactsOf(app, directory, ownEntry(sub, await held()));

  const decryptBytes: Keys['decryptBytes'] = async (ciphertext, context) => {
    requireText('context', context);
    return (await decrypt(await held(), ciphertext, context, app.requireContext)) as Bytes;
  };

  const openBytes: Keys['openBytes'] = async (jwe, options) => {
    requireText('context', options?.context);
    const sender = nameOf(options.from);
    const message = await readMessage(await held(), jwe);
    if (message.to !== sub) throw new KeywardError('wrong_recipient');
    if (message.context !== options.context) throw new KeywardError('wrong_context');
    const signer = await judgeSender(await contacts(), sender, message);
    if (signer === 'unverified' && options.allowUnverified !== true) throw new KeywardError('unverified');
    return { data: message.data as Bytes, from: message.from, signer };
  };

  const core: Core = {
    sub,
    store: app.store,
    keys: held,
    contacts,
    async lookUpMany(subs) {
      const entries = await Promise.all(subs.map((value) => directory({ by: 'sub', value }, 'fresh')));
      return new Map(entries.flatMap((entry) => (entry ? [[entry.sub, entry]] : [])));
    },
    async assertLive() {
      await held();
      await directory({ by: 'sub', value: sub }, 'fresh');
    },
  };

  return {
    ...{ [CORE]: core },
    sub,
    async encrypt(data, context) {
      requireText('context', context);
      return encrypt(await held(), bytesOf(data), context);
    },
    decryptBytes,
    decrypt: async (ciphertext, context) => textOf(await decryptBytes(ciphertext, context)),
    needsReencryption: async (ciphertext) => needsReencryption(await held(), ciphertext),
    encryptFile: (...file) => encryptFile(async (text, place) => encrypt(await held(), bytesOf(text), place), ...file),
    decryptFile: (header, ...file) => decryptFile(async (place) => decrypt(await held(), header, place, true), ...file),

    async share(data, options) {
      requireText('context', options?.context);
      const recipient = await (await contacts()).confirmed(nameOf(options.to), 'recent');
      return writeMessage(await held(), sub, recipient, options.context, data);
    },
    openBytes,
    async open(message, options) {
      const opened = await openBytes(message, options);
      return { ...opened, data: textOf(opened.data) };
    },
    async contact(person) {
      const name = nameOf(person);
      return contactOf(name, await (await contacts()).confirmed(name, 'fresh'));
    },
    async trust(contact) {
      requireText('fingerprint', contact?.fingerprint);
      // By address where there is one, so that the address is pinned anew too. The fingerprint covers the `sub`.
      const name = nameOf(contact.email === undefined ? contact : { email: contact.email });
      await (await contacts()).trust(name, contact.fingerprint);
    },
    fingerprint: async () => fingerprintOf(ownEntry(sub, await held())),
  };
}
